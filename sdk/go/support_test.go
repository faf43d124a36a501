package tokenwell

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const start = 1_800_000_000

type clock struct{ elapsed atomic.Int64 }

func (c *clock) now() time.Time { return time.Unix(start, c.elapsed.Load()) }

func (c *clock) advance(span time.Duration) { c.elapsed.Add(int64(span)) }

type reply struct {
	status int
	body   any
	header http.Header
}

type seen struct{ authorization, body string }

// server gives what is in its script, and then what answer makes of each request and its number.
type server struct {
	*httptest.Server
	sync.Mutex
	script   []reply
	answer   func(r *http.Request, number int) reply
	requests []seen
}

func serve(t *testing.T, answer func(*http.Request, int) reply) *server {
	s := &server{answer: answer}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Lock()
		defer s.Unlock()
		body, _ := io.ReadAll(r.Body)
		s.requests = append(s.requests, seen{r.Header.Get("Authorization"), string(body)})
		next := s.answer(r, len(s.requests))
		if len(s.script) > 0 {
			next, s.script = s.script[0], s.script[1:]
		}
		for name, values := range next.header {
			w.Header()[name] = values
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(next.status)
		_ = json.NewEncoder(w).Encode(next.body)
	}))
	t.Cleanup(s.Close)
	return s
}

func (s *server) next(replies ...reply) {
	s.Lock()
	defer s.Unlock()
	s.script = replies
}

func (s *server) seen() []seen {
	s.Lock()
	defer s.Unlock()
	return s.requests
}

func expect(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func together(work func()) {
	var group sync.WaitGroup
	for range 20 {
		group.Add(1)
		go func() {
			defer group.Done()
			work()
		}()
	}
	group.Wait()
}

// decodeStrictly fails on a key that the tests do not know, so that no shared case is half run.
func decodeStrictly(text []byte, into any) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	must(0, decoder.Decode(into))
}

func captureLog(t *testing.T) *bytes.Buffer {
	logged := &bytes.Buffer{}
	log.SetOutput(logged)
	t.Cleanup(func() { log.SetOutput(os.Stderr) })
	return logged
}

func eventually(t *testing.T, what string, isSo func() bool) {
	t.Helper()
	for range 2000 {
		if isSo() {
			return
		}
		time.Sleep(5 * time.Millisecond)
	}
	t.Fatalf("waited in vain for %s", what)
}

// watchedContext tells when a call starts to wait, which is when the call asks for Done.
type watchedContext struct {
	context.Context
	onWait func()
}

func (c watchedContext) Done() <-chan struct{} {
	c.onWait()
	return c.Context.Done()
}

// startWaiting starts a call, and returns once the call waits.
func startWaiting(ctx context.Context, call func(context.Context)) {
	waiting := make(chan struct{})
	tell := sync.OnceFunc(func() { close(waiting) })
	go func() {
		defer tell()
		call(watchedContext{ctx, tell})
	}()
	<-waiting
}
