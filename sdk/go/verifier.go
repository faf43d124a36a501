package tokenwell

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	leewaySeconds  = 5
	maxTokenLength = 16 << 10
)

// VerifierConfig needs the stack's Issuer and Audience outputs.
type VerifierConfig struct {
	Issuer, Audience string
	// JWKSURL is below the issuer by default.
	JWKSURL string
	// TokenType is at+jwt by default.
	TokenType string
	// Introspect makes the verifier see revocations. Without it, a token is good until it expires.
	Introspect *IntrospectConfig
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
}

// Verifier checks tokens as RFC 9068 §4 asks. Make one and keep it: it holds the issuer's keys.
type Verifier struct {
	config VerifierConfig
	keys   *keyCache
	// standings is nil without Introspect.
	standings *standingCache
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
	return verifier, nil
}

// Verify checks the token and each requirement. Its error is a *VerificationError.
func (v *Verifier) Verify(ctx context.Context, token string, requirements ...Requirement) (*VerifiedToken, error) {
	return v.verify(ctx, token, nil, requirements)
}

func (v *Verifier) verify(ctx context.Context, token string, request *http.Request, requirements []Requirement) (*VerifiedToken, error) {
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
	if v.standings != nil {
		if err := v.standings.check(ctx, token, verified); err != nil {
			return nil, err
		}
	}
	for _, requirement := range requirements {
		if err := requirement.check(verified, request); err != nil {
			return nil, err
		}
	}
	return verified, nil
}

// Decoders overlook line breaks, padding and spare bits, which would give one token many spellings.
var threeParts = regexp.MustCompile(`^[\w-]*\.[\w-]*\.[\w-]*$`)

func hasSpareBits(token string) bool {
	_, err := base64.RawURLEncoding.Strict().DecodeString(token[strings.LastIndex(token, ".")+1:])
	return err != nil
}

func (v *Verifier) signedClaims(ctx context.Context, token string) (map[string]any, error) {
	if len(token) > maxTokenLength || !threeParts.MatchString(token) {
		return nil, malformed()
	}
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256, jose.ES256})
	var other *jose.ErrUnexpectedSignatureAlgorithm
	if errors.As(err, &other) && other.Got != "" {
		return nil, refuse("algorithm_not_allowed", "The token's algorithm is not allowed.")
	}
	if err != nil || signed.Signatures[0].Protected.ExtraHeaders["crit"] != nil {
		return nil, malformed()
	}
	header := signed.Signatures[0].Protected
	key, err := v.keys.find(ctx, header)
	if err != nil {
		return nil, err
	}
	payload, err := signed.Verify(key)
	if err != nil || hasSpareBits(token) {
		return nil, refuse("signature_invalid", "The signature does not match the token.")
	}
	// A map, because a struct's fields would match in any letter case.
	var claims map[string]any
	if json.Unmarshal(payload, &claims) != nil {
		return nil, malformed()
	}
	typ, _ := header.ExtraHeaders[jose.HeaderType].(string)
	if strings.TrimPrefix(strings.ToLower(typ), "application/") != strings.ToLower(v.config.TokenType) {
		return nil, refuse("type_mismatch", "The token has the wrong typ header.")
	}
	return claims, nil
}
