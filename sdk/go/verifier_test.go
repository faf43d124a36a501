package tokenwell

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

type vector struct {
	Name, Token, Code string
	Status            int
	Permissions       []string
	TargetID          json.RawMessage `json:"target_id"`
	KeysAreDown       bool            `json:"keys_are_down"`
	Claims            map[string]any
	Authorization     []string
	Introspection     *struct {
		Status int
		Body   any
	}
	Source string
}

var vectors = func() (read struct {
	Issuer, Audience   string
	Now                int64
	JWKS               struct{ Keys []map[string]any }
	Cases              []vector
	IntrospectionCases []vector     `json:"introspection_cases"`
	RequestCases       []vector     `json:"request_cases"`
	DPoPCases          []dpopVector `json:"dpop_cases"`
	V                  int
}) {
	decodeStrictly(must(os.ReadFile("../vectors.json")), &read)
	return read
}()

func tokenNamed(name string) string {
	return vectors.Cases[slices.IndexFunc(vectors.Cases, func(each vector) bool { return each.Name == name })].Token
}

var good, ofNextKey, down = tokenNamed("RS256"), tokenNamed("the second RSA key"), reply{status: 500}

func keysWithout(kid string) reply {
	keys := slices.DeleteFunc(slices.Clone(vectors.JWKS.Keys), func(key map[string]any) bool { return key["kid"] == kid })
	return reply{status: 200, body: map[string]any{"keys": keys}}
}

func newVerifier(t *testing.T) (*Verifier, *server, *clock) {
	expect(t, vectors.Now, int64(start))
	issuer, clock := serve(t, func(*http.Request, int) reply { return keysWithout("") }), &clock{}
	config := VerifierConfig{Issuer: vectors.Issuer, Audience: vectors.Audience, JWKSURL: issuer.URL, Now: clock.now}
	return must(NewVerifier(config)), issuer, clock
}

func answerOf(verifier *Verifier, token string, requirements ...Requirement) VerificationError {
	_, err := verifier.Verify(context.Background(), token, requirements...)
	var refusal *VerificationError
	if errors.As(err, &refusal) {
		return VerificationError{Code: refusal.Code, Status: refusal.Status}
	}
	return must(VerificationError{Status: 200}, err)
}

func TestVectors(t *testing.T) {
	for _, each := range slices.Concat(vectors.Cases, vectors.IntrospectionCases) {
		t.Run(each.Name, func(t *testing.T) {
			verifier, issuer, _ := newVerifier(t)
			if each.Introspection != nil {
				verifier, issuer, _ = newIntrospecting(t, 0)
				issuer.answer = func(*http.Request, int) reply {
					return reply{status: each.Introspection.Status, body: each.Introspection.Body}
				}
			}
			if each.KeysAreDown {
				issuer.next(down)
			}
			requirements := []Requirement{Permissions(each.Permissions...)}
			if each.TargetID != nil {
				var id string
				must(0, json.Unmarshal(each.TargetID, &id))
				requirements = append(requirements, Target(id))
			}
			expect(t, answerOf(verifier, each.Token, requirements...), VerificationError{Code: each.Code, Status: each.Status})
			if each.Claims != nil {
				expect(t, must(verifier.Verify(t.Context(), each.Token)).Claims, each.Claims)
			}
		})
	}
}

func TestRequestVectors(t *testing.T) {
	verifier, _, _ := newVerifier(t)
	api := httptest.NewServer(verifier.Middleware()(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})))
	defer api.Close()
	for _, each := range vectors.RequestCases {
		request := must(http.NewRequest("GET", api.URL, nil))
		request.Header["Authorization"] = each.Authorization
		response := must(api.Client().Do(request))
		response.Body.Close()
		expect(t, []any{each.Name, response.StatusCode}, []any{each.Name, each.Status})
	}
}

func TestAKeyOutageLogsItsCauseOnceForEachFetch(t *testing.T) {
	verifier, issuer, _ := newVerifier(t)
	logged := captureLog(t)
	issuer.next(down)
	together(func() { answerOf(verifier, good) })
	expect(t, strings.Count(logged.String(), "answered 500"), 1)
}

func TestWhatATokenSays(t *testing.T) {
	verifier, _, _ := newVerifier(t)
	expect(t, *must(verifier.Verify(context.Background(), tokenNamed("extra claims and headers"))), VerifiedToken{
		ClientID:    "twc_example",
		TargetID:    "shop",
		Permissions: []string{"orders:read", "orders:write"},
		Claims:      map[string]any{"plan": "Café", "limits": map[string]any{"orders": []any{1.0}}},
		TokenID:     "token-1",
		IssuedAt:    time.Unix(start-60, 0),
		ExpiresAt:   time.Unix(start+840, 0),
	})
}

func TestANewKeyIsFetchedButNotForEveryUnknownKid(t *testing.T) {
	verifier, issuer, clock := newVerifier(t)
	issuer.next(keysWithout("next"))
	together(func() { expect(t, answerOf(verifier, ofNextKey).Code, "key_unknown") })
	clock.advance(10 * time.Second)
	together(func() { expect(t, answerOf(verifier, ofNextKey).Code, "") })
	expect(t, len(issuer.seen()), 2)
}

func TestADroppedKeyStopsWorkingWithinFiveMinutes(t *testing.T) {
	verifier, issuer, clock := newVerifier(t)
	answerOf(verifier, good)
	issuer.next(keysWithout("rsa"))
	clock.advance(299 * time.Second)
	expect(t, answerOf(verifier, good).Code, "")
	clock.advance(time.Second)
	expect(t, answerOf(verifier, good).Code, "key_unknown")
}

func TestKeysOutlastAnOutageOfAnHour(t *testing.T) {
	verifier, issuer, clock := newVerifier(t)
	issuer.next(keysWithout("next"), down, down)
	clock.advance(-3899 * time.Second)
	answerOf(verifier, good)
	clock.advance(3899 * time.Second)
	expect(t, answerOf(verifier, good).Code, "")
	expect(t, answerOf(verifier, ofNextKey).Code, "keys_unavailable")
	for _, code := range []string{"keys_unavailable", ""} {
		clock.advance(time.Second)
		expect(t, answerOf(verifier, good).Code, code)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for _, config := range []VerifierConfig{{Issuer: "https://a"}, {Issuer: "http://auth.example.com", Audience: "a"}} {
		if _, err := NewVerifier(config); err == nil {
			t.Errorf("%+v was taken", config)
		}
	}
}

func TestMiddleware(t *testing.T) {
	verifier, _, _ := newVerifier(t)
	handler := verifier.Middleware(TargetInPath("merchant"))(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Merchant", Caller(r.Context()).TargetID)
	}))
	mux := http.NewServeMux()
	mux.Handle("/merchants/{merchant}", handler)
	mux.Handle("/orders", handler)
	for _, each := range []struct {
		path, authorization string
		want                []any
	}{
		{"/merchants/shop", "bearer " + good, []any{200, "", "shop"}},
		{"/merchants/shop", "Basic " + good, []any{401, "Bearer", ""}},
		{"/merchants/shop", "Bearer bad", []any{401, `Bearer error="invalid_token"`, ""}},
		{"/merchants/shop", "Bearer " + good + "\u00a0", []any{401, `Bearer error="invalid_token"`, ""}},
		{"/merchants/rival", "Bearer " + good, []any{403, `Bearer error="insufficient_scope"`, ""}},
		{"/orders", "Bearer " + good, []any{403, `Bearer error="insufficient_scope"`, ""}},
	} {
		request, response := httptest.NewRequest("GET", each.path, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", each.authorization)
		mux.ServeHTTP(response, request)
		expect(t, []any{response.Code, response.Header().Get("WWW-Authenticate"), response.Header().Get("Merchant")}, each.want)
	}
	expect(t, answerOf(verifier, good, TargetInPath("merchant")).Code, "target_mismatch")
}
