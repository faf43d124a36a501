package tokenwell

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

const offeredAlgs = `algs="ES256 ES384 PS256 RS256 Ed25519"`

type dpopVector struct {
	Name, Source string
	PublicURL    string `json:"public_url"`
	Required     bool
	Requests     []dpopRequest
}

type dpopRequest struct {
	Method, Path, Authorization, Code, Says string
	DPoP                                    []string
	Headers                                 map[string]string
	Later                                   time.Duration
}

func (r dpopRequest) build() *http.Request {
	request := httptest.NewRequest(r.Method, r.Path, nil)
	request.Header.Set("Authorization", r.Authorization)
	request.Header["Dpop"] = r.DPoP
	for name, value := range r.Headers {
		request.Header.Set(name, value)
	}
	return request
}

func withProofs(plain *Verifier, dpop DPoPConfig) *Verifier {
	config := plain.config
	config.DPoP = &dpop
	return must(NewVerifier(config))
}

func TestDPoPVectors(t *testing.T) {
	reasons := map[string]string{"proof_invalid": "invalid_dpop_proof", "proof_missing": "invalid_token", "token_expired": "invalid_token"}
	for _, each := range vectors.DPoPCases {
		t.Run(each.Name, func(t *testing.T) {
			verifier, _, clock := newVerifier(t)
			if each.PublicURL != "" {
				verifier = withProofs(verifier, DPoPConfig{each.PublicURL, each.Required})
			}
			// The proof names the path from before a router strips its prefix, and a second guard is no replay.
			guard := verifier.Middleware()
			api := http.StripPrefix("/", guard(guard(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))))
			for _, request := range each.Requests {
				clock.elapsed.Store(int64(request.Later * time.Second))
				response, refusal := httptest.NewRecorder(), VerificationError{}
				api.ServeHTTP(response, request.build())
				if request.Code == "" {
					expect(t, []any{response.Code, response.Body.String()}, []any{200, ""})
					continue
				}
				_ = json.Unmarshal(response.Body.Bytes(), &refusal)
				expect(t, []any{response.Code, refusal.Code, strings.Contains(refusal.Message, request.Says)}, []any{401, request.Code, true})
				if reason := reasons[request.Code]; reason != "" {
					expect(t, response.Header().Get("WWW-Authenticate"), `DPoP error="`+reason+`", `+offeredAlgs)
				}
			}
		})
	}
}

func TestTheProofComesBeforeIntrospectionAndRequirements(t *testing.T) {
	plain, issuer, _ := newIntrospecting(t, 0)
	verifier := withProofs(plain, DPoPConfig{PublicURL: vectors.Audience})
	request := vectors.DPoPCases[0].Requests[0]
	token, header := strings.TrimPrefix(request.Authorization, "DPoP "), request.build().Header
	for _, each := range []*Verifier{plain, verifier} {
		expect(t, answerOf(each, token, Target("rival")).Code, "proof_missing")
	}
	expect(t, len(issuer.seen()), 0)

	verified := must(verifier.VerifyRequest(t.Context(), Request{request.Method, request.Path, header}))
	expect(t, []int{len(verified.KeyThumbprint), len(verified.Claims), len(issuer.seen())}, []int{43, 0, 1})
}

func TestARequestWithNoTokenIsOfferedTheSchemes(t *testing.T) {
	plain, _, _ := newVerifier(t)
	for isRequired, want := range map[bool]string{false: "Bearer, DPoP ", true: "DPoP "} {
		_, err := withProofs(plain, DPoPConfig{vectors.Audience, isRequired}).VerifyRequest(t.Context(), Request{})
		expect(t, err.(*VerificationError).Challenge, want+offeredAlgs)
	}
}

func TestABadPublicURLFailsAtStart(t *testing.T) {
	for _, text := range []string{"", "api.example.com", "http://api.example.com", "https://a/?", "https://a#b", "https://me@a", "https://a/v1 "} {
		_, err := NewVerifier(VerifierConfig{Issuer: "https://a", Audience: "a", DPoP: &DPoPConfig{PublicURL: text}})
		if err == nil || !strings.Contains(err.Error(), "PublicURL") {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestTheExpectedURL(t *testing.T) {
	public := must(parsePublicURL("https://a/v1/"))
	for target, want := range map[string]string{
		"/v1":                    "",
		"/v10":                   "/v1/v10",
		"/a|b%2fc":               "/v1/a%7Cb%2Fc",
		"//other/a/..":           "/v1//other/",
		"/../v2":                 "/v1/v2",
		"http://other/v1/orders": "/v1/orders",
	} {
		expect(t, public.of(rawPath(httptest.NewRequest("GET", target, nil))), "https://a"+cmp.Or(want, target))
	}
}
