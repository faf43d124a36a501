package tokenwell

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

var (
	apiCredentials = Secret(`{"client_id": "api", "client_secret": "` + secret + `"}`)
	active         = reply{status: 200, body: map[string]any{"active": true, "scope": "orders:read"}}
	revoked        = reply{status: 200, body: map[string]any{"active": false}}
)

// newIntrospecting returns the server that stands in for /introspect of the vectors' issuer.
func newIntrospecting(t *testing.T, delay time.Duration) (*Verifier, *server, *clock) {
	plain, _, clock := newVerifier(t)
	issuer, config := serve(t, func(*http.Request, int) reply { return active }), plain.config
	config.Introspect = &IntrospectConfig{Credentials: apiCredentials, Delay: delay}
	config.Transport = roundTripper(func(request *http.Request) (*http.Response, error) {
		if request.URL.String() != config.JWKSURL {
			expect(t, request.URL.String(), vectors.Issuer+"/introspect")
			request = request.Clone(request.Context())
			request.URL = must(url.Parse(issuer.URL))
		}
		return issuer.Client().Transport.RoundTrip(request)
	})
	return must(NewVerifier(config)), issuer, clock
}

func TestNoAnswerOutlivesTheDelay(t *testing.T) {
	verifier, issuer, clock := newIntrospecting(t, 30*time.Second)
	logged := captureLog(t)
	issuer.next(active, down, down, active, revoked)
	var codes []string
	for _, seconds := range []time.Duration{0, 29, 1, 0, 0, -1} {
		clock.advance(seconds * time.Second)
		codes = append(codes, answerOf(verifier, good).Code)
	}
	expect(t, codes, []string{"", "", "introspection_unavailable", "introspection_unavailable", "", "token_revoked"})
	expect(t, issuer.seen()[0].body, "client_id=api&client_secret="+secret+"&token="+good)
	expect(t, []int{strings.Count(logged.String(), "answered 500"), strings.Count(logged.String(), secret)}, []int{1, 0})
}

func TestCallsDoNotPassOnARequestFromBeforeThem(t *testing.T) {
	verifier, issuer, _ := newIntrospecting(t, 0)
	answerOf(verifier, good)
	issuer.next(active, revoked)
	issuer.Lock()
	passed := make(chan bool)
	for range 5 {
		startWaiting(t.Context(), func(ctx context.Context) {
			_, err := verifier.Verify(ctx, good)
			passed <- err == nil
		})
	}
	issuer.Unlock()
	counts := map[bool]int{}
	for range 5 {
		counts[<-passed]++
	}
	expect(t, []int{counts[true], len(issuer.seen())}, []int{1, 3})
}

func TestOnlyGoodTokensAreAskedAboutAndMemoryIsBounded(t *testing.T) {
	verifier, issuer, _ := newIntrospecting(t, time.Minute)
	answerOf(verifier, tokenNamed("another target put in"))
	expect(t, len(issuer.seen()), 0)
	verifier.standings.ask = func(string) (standing, error) { return standing{}, nil }
	for number := range 10_001 {
		must(verifier.standings.recentAnswer(t.Context(), fmt.Sprint(number, ".signature")))
	}
	expect(t, len(verifier.standings.questions), 10_000)
}

func TestBadIntrospectSettingsFailAtStart(t *testing.T) {
	for cause, introspect := range map[string]IntrospectConfig{
		"give one of":              {},
		"from 0":                   {Credentials: apiCredentials, Delay: -1},
		"15 minutes":               {Credentials: apiCredentials, Delay: 901 * time.Second},
		"client_secret is missing": {Credentials: Secret(`{"client_id": "api"}`)},
		"HTTPS":                    {Credentials: apiCredentials},
	} {
		config := VerifierConfig{Issuer: "https://a.invalid", Audience: "a", JWKSURL: "https://a.invalid", Introspect: &introspect}
		if cause == "HTTPS" {
			config.Issuer = "http://a.invalid"
		}
		if _, err := NewVerifier(config); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}
