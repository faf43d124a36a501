// Package tokenwell gets and checks the access tokens of a Tokenwell service.
package tokenwell

import (
	"cmp"
	"net/http"
	"net/netip"
	"net/url"
	"time"
)

// isSafe reports whether a secret may travel to the URL, and keys may be trusted from it.
func isSafe(rawURL string) bool {
	parsed, err := url.Parse(rawURL)
	if err != nil || parsed.Hostname() == "" || parsed.User != nil {
		return false
	}
	address, _ := netip.ParseAddr(parsed.Hostname())
	isLoopback := parsed.Hostname() == "localhost" || address.IsLoopback()
	return parsed.Scheme == "https" || (parsed.Scheme == "http" && isLoopback)
}

// withoutRedirects makes a client that cannot be led to hand a secret or a token to another host.
func withoutRedirects(transport http.RoundTripper) *http.Client {
	return &http.Client{
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type roundTripper func(*http.Request) (*http.Response, error)

func (send roundTripper) RoundTrip(request *http.Request) (*http.Response, error) {
	return send(request)
}

// isWithin is false after the clock has been set back, since nobody can then tell how long it has been.
func isWithin(then, now time.Time, span time.Duration) bool {
	return !now.Before(then) && now.Sub(then) < span
}

func defaultTransport() http.RoundTripper {
	original, isStandard := http.DefaultTransport.(*http.Transport)
	if !isStandard {
		return http.DefaultTransport
	}
	pinging := withPings(original, 5*time.Second)
	return roundTripper(func(request *http.Request) (*http.Response, error) {
		// A test or a tracer may replace the default later.
		if http.DefaultTransport != original {
			return http.DefaultTransport.RoundTrip(request)
		}
		return pinging.RoundTrip(request)
	})
}

// withPings closes an HTTP/2 connection that was dropped silently. Go would go on using it until TCP gives up.
func withPings(original *http.Transport, patience time.Duration) *http.Transport {
	transport := original.Clone()
	if transport.HTTP2 == nil {
		transport.HTTP2 = &http.HTTP2Config{}
	}
	transport.HTTP2.SendPingTimeout = cmp.Or(transport.HTTP2.SendPingTimeout, patience)
	transport.HTTP2.PingTimeout = cmp.Or(transport.HTTP2.PingTimeout, patience)
	return transport
}

// withoutReuse is for rare requests. A kept connection would save them little, and may be dead by the next one.
func withoutReuse(transport http.RoundTripper) http.RoundTripper {
	return roundTripper(func(request *http.Request) (*http.Response, error) {
		request = request.Clone(request.Context())
		request.Close = true
		return transport.RoundTrip(request)
	})
}
