package tokenwell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const leewaySeconds = 5

// VerifierConfig needs the stack's Issuer and Audience outputs.
type VerifierConfig struct {
	Issuer, Audience string
	// JWKSURL is below the issuer by default.
	JWKSURL string
	// TokenType is at+jwt by default.
	TokenType string
	// Introspect makes the verifier see revocations. Without it, a token is good until it expires.
	Introspect *IntrospectConfig
	// DPoP makes the verifier take proofs. Without it, a token that is bound to a key is refused.
	DPoP *DPoPConfig
	// Transport sends every request. The default is a copy of http.DefaultTransport that notices dead connections.
	Transport http.RoundTripper
	// Now is time.Now by default.
	Now func() time.Time
}

// VerifiedToken is what a good token says.
type VerifiedToken struct {
	ClientID string
	// TargetID is the merchant whose data the token may touch.
	TargetID    string
	Permissions []string
	// Claims are the extra ones that the operator set.
	Claims              map[string]any
	TokenID             string
	IssuedAt, ExpiresAt time.Time
	// KeyThumbprint names the key that the token is bound to (RFC 7638). It is empty for a bearer token.
	KeyThumbprint string
}

// Verifier checks tokens as RFC 9068 §4 asks. Make one and keep it: it holds the issuer's keys.
type Verifier struct {
	config VerifierConfig
	keys   *keyCache
	// standings is nil without Introspect.
	standings *standingCache
	// proofs is nil without DPoP.
	proofs *proofChecker
}

// NewVerifier fetches nothing until the first token comes.
func NewVerifier(config VerifierConfig) (*Verifier, error) {
	if config.Issuer == "" || config.Audience == "" {
		return nil, errors.New("tokenwell: Issuer and Audience are required")
	}
	config.Issuer = strings.TrimSuffix(config.Issuer, "/")
	config.TokenType = cmp.Or(config.TokenType, "at+jwt")
	url := cmp.Or(config.JWKSURL, config.Issuer+"/.well-known/jwks.json")
	if !isSafe(url) {
		return nil, errors.New("tokenwell: keys must be fetched over HTTPS, or from loopback")
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Transport == nil {
		config.Transport = defaultTransport()
	}
	client := withoutRedirects(withoutReuse(config.Transport))
	client.Timeout = fetchTimeout
	verifier := &Verifier{config: config, keys: &keyCache{url: url, client: client, now: config.Now}}
	if config.Introspect != nil {
		var err error
		if verifier.standings, err = newStandingCache(config); err != nil {
			return nil, fmt.Errorf("tokenwell: cannot use Introspect: %w", err)
		}
	}
	if config.DPoP != nil {
		var err error
		if verifier.proofs, err = newProofChecker(*config.DPoP); err != nil {
			return nil, fmt.Errorf("tokenwell: cannot use DPoP: %w", err)
		}
	}
	return verifier, nil
}

// Verify checks a bearer token and each requirement. A bound token needs VerifyRequest or Middleware.
// Its error is a *VerificationError.
func (v *Verifier) Verify(ctx context.Context, token string, requirements ...Requirement) (*VerifiedToken, error) {
	return v.verify(ctx, presentation{token: token}, requirements)
}

func (v *Verifier) check(ctx context.Context, presented presentation, requirements []Requirement) (*VerifiedToken, error) {
	token := presented.token
	if token == "" && v.proofs != nil && v.proofs.isRequired {
		return nil, refuse("token_missing", "Send a token as Authorization: DPoP TOKEN, with its proof.")
	}
	if token == "" {
		return nil, refuse("token_missing", "Send a token as Authorization: Bearer TOKEN.")
	}
	claims, err := v.signedClaims(ctx, token)
	if err != nil {
		return nil, err
	}
	verified, err := v.read(claims)
	if err != nil {
		return nil, err
	}
	if !presented.isProven {
		if err := v.checkBinding(presented, verified); err != nil {
			return nil, err
		}
	}
	if v.standings != nil {
		if err := v.standings.check(ctx, token, verified); err != nil {
			return nil, err
		}
	}
	for _, requirement := range requirements {
		if err := requirement.check(verified, presented.routed); err != nil {
			return nil, err
		}
	}
	return verified, nil
}
