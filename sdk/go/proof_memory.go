package tokenwell

import (
	"crypto/sha256"
	"maps"
	"math"
	"slices"
	"sync"
)

const maxRememberedProofs = 100_000

// proofMemory refuses a proof that it has taken before (RFC 9449 §11.1). Times are in seconds.
type proofMemory struct {
	limit int

	mutex   sync.Mutex
	clients map[string]*spentProofs
	count   int
	sweptAt float64
	// latestExpired keeps a forgotten proof out when the clock is set back, or a call read the clock before a sweep.
	latestExpired float64
}

// spentProofs are those of one client.
type spentProofs struct {
	issuedAt map[digest]float64
	// latestDropped is the latest iat that was forgotten to make room.
	latestDropped float64
}

func newProofMemory(limit int) *proofMemory {
	return &proofMemory{limit: limit, clients: map[string]*spentProofs{}}
}

func (m *proofMemory) spend(clientID, proofID string, issued, now float64) error {
	key := sha256.Sum256([]byte(proofID))
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if math.Abs(now-m.sweptAt) >= 1 {
		m.sweep(now)
	}
	client := m.clients[clientID]
	if client == nil {
		client = &spentProofs{issuedAt: map[digest]float64{}}
	}
	if _, isSpent := client.issuedAt[key]; isSpent {
		return proofInvalid("The proof has been used. Make a new one, with a new jti, for each request.")
	}
	if issued <= max(client.latestDropped, m.latestExpired) {
		return proofInvalid("The proof is too old to tell whether it has been used. Make a new one.")
	}
	if m.count >= m.limit {
		m.makeRoom()
	}
	client.issuedAt[key] = issued
	m.clients[clientID] = client
	m.count++
	return nil
}

func (m *proofMemory) sweep(now float64) {
	m.sweptAt = now
	for clientID, client := range m.clients {
		for key, issued := range client.issuedAt {
			if now-issued > proofWindowSeconds {
				delete(client.issuedAt, key)
				m.count--
				m.latestExpired = max(m.latestExpired, issued)
			}
		}
		if len(client.issuedAt) == 0 && now-client.latestDropped > proofWindowSeconds {
			delete(m.clients, clientID)
			m.latestExpired = max(m.latestExpired, client.latestDropped)
		}
	}
}

// makeRoom drops the oldest tenth of the client that holds the most, so that a flood costs nobody else anything.
func (m *proofMemory) makeRoom() {
	largest := &spentProofs{}
	for _, client := range m.clients {
		if len(client.issuedAt) > len(largest.issuedAt) {
			largest = client
		}
	}
	times := slices.Sorted(maps.Values(largest.issuedAt))
	largest.latestDropped = max(largest.latestDropped, times[(len(times)-1)/10])
	// A new map, because Go's maps never shrink. Proofs that tie with the last one dropped are refused by their iat.
	kept := map[digest]float64{}
	for key, issued := range largest.issuedAt {
		if issued > largest.latestDropped {
			kept[key] = issued
		}
	}
	m.count -= len(times) - len(kept)
	largest.issuedAt = kept
}
