package tokenwell

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"regexp"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

const maxTokenLength = 16 << 10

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
	if !hasType(header.ExtraHeaders[jose.HeaderType], v.config.TokenType) {
		return nil, refuse("type_mismatch", "The token has the wrong typ header.")
	}
	return claims, nil
}

// hasType compares media types as RFC 7515 §4.1.9 asks.
func hasType(typ any, expected string) bool {
	text, _ := typ.(string)
	return strings.TrimPrefix(strings.ToLower(text), "application/") == strings.ToLower(expected)
}
