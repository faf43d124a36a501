package tokenwell

import (
	"fmt"
	"sync/atomic"
	"testing"
)

func TestAFloodLetsNoReplayPassAndTouchesNobodyElse(t *testing.T) {
	memory := newProofMemory(21)
	passes := func(client string, age int) bool {
		return memory.spend(client, fmt.Sprint(age), float64(start-age), start) == nil
	}
	expect(t, passes("quiet", 59), true)
	for age := 50; age > 0; age-- {
		expect(t, []bool{passes("flood", age), memory.count <= 21}, []bool{true, true})
	}
	expect(t, len(memory.clients["flood"].issuedAt), 20)
	for age := 50; age > 0; age-- {
		expect(t, passes("flood", age), false)
	}
	expect(t, []bool{passes("quiet", 59), passes("quiet", 60), passes("flood", 0)}, []bool{false, true, true})
}

func TestAClientWhoseProofsWereAllDroppedStillCannotReplay(t *testing.T) {
	memory := newProofMemory(1)
	must(0, memory.spend("first", "a", start, start))
	must(0, memory.spend("second", "a", start, start))
	expect(t, memory.spend("first", "a", start, start+60) == nil, false)
}

func TestExpiredProofsGoAndStayRefusedWhenTheClockIsSetBack(t *testing.T) {
	memory := newProofMemory(10)
	must(0, memory.spend("idle", "a", start, start))
	must(0, memory.spend("busy", "a", start+61, start+61))
	expect(t, []int{memory.count, len(memory.clients)}, []int{1, 1})
	expect(t, memory.spend("idle", "a", start, start+60) == nil, false)
}

func TestOneOfManyCallsSpendsAProof(t *testing.T) {
	memory := newProofMemory(10)
	var passed atomic.Int64
	together(func() {
		if memory.spend("client", "a", start, start) == nil {
			passed.Add(1)
		}
	})
	expect(t, passed.Load(), int64(1))
}
