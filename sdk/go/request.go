package tokenwell

import (
	"context"
	"errors"
	"net/http"
	"strings"
)

// Request is what VerifyRequest needs to know of a call to the API.
type Request struct {
	Method string
	// Path is as the API received it, with its escapes. A query is ignored.
	Path   string
	Header http.Header
}

// presentation is a token, and all that came with it.
type presentation struct {
	// isProven says that an outer Middleware of this verifier has spent this request's proof.
	isProven bool
	Request
	token  string
	isDPoP bool
	// routed is nil outside Middleware.
	routed *http.Request
}

// VerifyRequest checks a request's token, its proof and each requirement, for a framework that cannot use Middleware.
// Its error is a *VerificationError.
func (v *Verifier) VerifyRequest(ctx context.Context, request Request, requirements ...Requirement) (*VerifiedToken, error) {
	return v.verify(ctx, presentedIn(request), requirements)
}

// presentedIn joins two Authorization headers, as HTTP does, and so they are refused.
func presentedIn(request Request) presentation {
	scheme, token, _ := strings.Cut(strings.Join(request.Header.Values("Authorization"), ", "), " ")
	presented := presentation{Request: request, isDPoP: strings.EqualFold(scheme, "DPoP")}
	if presented.isDPoP || strings.EqualFold(scheme, "Bearer") {
		presented.token = strings.Trim(token, " ")
	}
	return presented
}

func (v *Verifier) verify(ctx context.Context, presented presentation, requirements []Requirement) (*VerifiedToken, error) {
	verified, err := v.check(ctx, presented, requirements)
	var refusal *VerificationError
	if errors.As(err, &refusal) {
		refusal.Challenge = v.challenge(refusal, presented)
	}
	return verified, err
}

// challenge follows RFC 6750 §3, and RFC 9449 §7.1 and §7.2.
func (v *Verifier) challenge(refusal *VerificationError, presented presentation) string {
	const algs = `algs="` + proofAlgorithms + `"`
	takesProofs := v.proofs != nil
	requiresProofs := takesProofs && v.proofs.isRequired
	reason := `error="invalid_token"`
	switch {
	case refusal.Status == http.StatusServiceUnavailable:
		return ""
	case refusal.Code == "token_missing" && requiresProofs:
		return "DPoP " + algs
	case refusal.Code == "token_missing" && takesProofs:
		return "Bearer, DPoP " + algs
	case refusal.Code == "token_missing":
		return "Bearer"
	case refusal.Code == "proof_invalid":
		reason = `error="invalid_dpop_proof"`
	case refusal.Status == http.StatusForbidden:
		reason = `error="insufficient_scope"`
	}
	if refusal.Code == "proof_missing" || requiresProofs || (takesProofs && presented.isDPoP) {
		return "DPoP " + reason + ", " + algs
	}
	return "Bearer " + reason
}
