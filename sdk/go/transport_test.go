package tokenwell

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"
)

// droppable loses what is written to it once the count of drops has moved on, as behind a NAT that has forgotten it.
type droppable struct {
	net.Conn
	drops  *atomic.Int32
	dialed int32
}

func (c droppable) Write(data []byte) (int, error) {
	if c.drops.Load() != c.dialed {
		return len(data), nil
	}
	return c.Conn.Write(data)
}

func serveHTTP2(t *testing.T) (string, *http.Transport, *atomic.Int32) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": %q, "expires_in": 900}`, r.Proto)
	}))
	server.EnableHTTP2 = true
	server.StartTLS()
	t.Cleanup(server.Close)
	transport, drops := server.Client().Transport.(*http.Transport), &atomic.Int32{}
	transport.DialContext = func(_ context.Context, network, address string) (net.Conn, error) {
		connection, err := net.Dial(network, address)
		return droppable{connection, drops, drops.Load()}, err
	}
	return server.URL, transport, drops
}

func TestARenewalDoesNotUseTheLastOnesConnection(t *testing.T) {
	url, transport, drops := serveHTTP2(t)
	clock := &clock{}
	noRetry := func(time.Duration) { t.Error("a try failed") }
	client := must(NewClient(ClientConfig{Credentials: Secret(fileFor(url)), Transport: transport, now: clock.now, sleep: noRetry}))
	for range 2 {
		expect(t, must(client.Token()).AccessToken, "HTTP/2.0")
		drops.Add(1)
		clock.advance(time.Hour)
	}
}

func TestPingsEndADroppedConnection(t *testing.T) {
	url, transport, drops := serveHTTP2(t)
	client := &http.Client{Transport: withPings(transport, 250*time.Millisecond), Timeout: 5 * time.Second}
	must(client.Get(url)).Body.Close()
	drops.Add(1)
	// The ping ends this request, unless it has already closed the connection.
	if response, err := client.Get(url); err == nil {
		response.Body.Close()
	}
	must(client.Get(url)).Body.Close()
}
