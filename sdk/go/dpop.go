package tokenwell

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"math"
	"unicode/utf8"
)

const (
	proofWindowSeconds = 60
	maxProofIDLength   = 256
)

// DPoPConfig makes a verifier take bound tokens, each with its proof (RFC 9449).
type DPoPConfig struct {
	// PublicURL is the API's URL as its callers write it, with any base path. Host and X-Forwarded-* are never read.
	PublicURL string
	// Required refuses tokens that are not bound to a key.
	Required bool
}

type proofChecker struct {
	publicURL  publicURL
	isRequired bool
	memory     *proofMemory
}

func newProofChecker(config DPoPConfig) (*proofChecker, error) {
	public, err := parsePublicURL(config.PublicURL)
	if err != nil {
		return nil, err
	}
	return &proofChecker{public, config.Required, newProofMemory(maxRememberedProofs)}, nil
}

// checkBinding lets a bound token pass only with its proof, whatever the settings (RFC 9449 §7.1, §7.2).
func (v *Verifier) checkBinding(presented presentation, verified *VerifiedToken) error {
	isBound, proofs := verified.KeyThumbprint != "", presented.Header.Values("DPoP")
	switch {
	case !isBound && !presented.isDPoP:
		if v.proofs != nil && v.proofs.isRequired {
			return proofMissing("This API takes only tokens that are bound to a key. Request one with a DPoP proof.")
		}
		return nil
	case v.proofs == nil:
		return proofMissing("This API takes no DPoP proofs. Request a token without one, and send it as a bearer token.")
	case !presented.isDPoP || len(proofs) == 0:
		return proofMissing("Send a bound token as Authorization: DPoP TOKEN, with its proof in the DPoP header.")
	case !isBound:
		return proofInvalid("The token is not bound to a key. Request one with a DPoP proof.")
	case len(proofs) > 1: // §4.3, check 1
		return proofInvalid("Send one DPoP header.")
	}
	claims, err := signedProofClaims(proofs[0], verified.KeyThumbprint)
	if err != nil {
		return err
	}
	return v.proofs.accept(claims, presented, verified.ClientID, v.nowInSeconds())
}

// accept makes the checks of RFC 9449 §4.3 on a proof's claims, and spends the proof if it passes them all.
func (c *proofChecker) accept(claims map[string]any, presented presentation, clientID string, now float64) error {
	id, _ := claims["jti"].(string)
	method, hasMethod := claims["htm"].(string)
	target, hasTarget := claims["htu"].(string)
	issued, hasIssued := claims["iat"].(float64)
	expectedURL := c.publicURL.of(presented.Path)
	tokenHash := sha256.Sum256([]byte(presented.token))
	switch {
	case id == "" || !hasMethod || !hasTarget || !hasIssued: // Check 3
		return proofInvalid("The proof needs jti, htm and htu as text, and iat as a number.")
	case utf8.RuneCountInString(id) > maxProofIDLength: // §11.1
		return proofInvalid(fmt.Sprintf("The proof's jti is longer than %d characters.", maxProofIDLength))
	case method != presented.Method: // Check 8
		return proofInvalid("The proof's htm must be " + presented.Method + ".")
	case normalURL(target) != expectedURL: // Check 9
		return proofInvalid("The proof's htu must be " + expectedURL + ".")
	case now-issued > proofWindowSeconds: // Check 11
		return proofInvalid(fmt.Sprintf("The proof's iat is %.0f seconds ago. Make a new proof, and check your clock.", math.Ceil(now-issued)))
	case issued-now > proofWindowSeconds:
		return proofInvalid(fmt.Sprintf("The proof's iat is %.0f seconds ahead. Check your clock.", math.Ceil(issued-now)))
	case claims["ath"] != base64.RawURLEncoding.EncodeToString(tokenHash[:]): // Check 12
		return proofInvalid("The proof's ath must be the SHA-256 hash of the token, in base64url.")
	}
	return c.memory.spend(clientID, id, issued, now)
}
