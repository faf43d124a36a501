package tokenwell

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

const (
	proofAlgorithms = "ES256 ES384 PS256 RS256 Ed25519"
	maxProofLength  = 8 << 10
	minRSABits      = 2048
)

var privateMembers = []string{"d", "p", "q", "dp", "dq", "qi", "oth", "k"}

// signedProofClaims makes the checks of RFC 9449 §4.3 on a proof's form, key and signature.
func signedProofClaims(proof, thumbprint string) (map[string]any, error) {
	if len(proof) > maxProofLength {
		return nil, proofInvalid("The proof is larger than 8 KiB.")
	}
	var header, claims map[string]any
	parts := strings.Split(proof, ".")
	isJWT := threeParts.MatchString(proof) && !hasSpareBits(proof) && decodePart(parts[0], &header) && decodePart(parts[1], &claims)
	if _, hasCritical := header["crit"]; !isJWT || hasCritical { // Check 2
		return nil, proofInvalid("The proof is not one well-formed JWT.")
	}
	if !hasType(header["typ"], "dpop+jwt") { // Check 4
		return nil, proofInvalid("The proof's typ must be dpop+jwt.")
	}
	key := publicKeyIn(header)
	if key == nil { // Check 7
		return nil, proofInvalid("The proof's jwk must be a public key, with no private part.")
	}
	algorithm, _ := header["alg"].(string)
	if !slices.Contains(algorithmsFor(key.Key), algorithm) { // Check 5
		return nil, proofInvalid("The proof's alg must fit its key, and be one of " + proofAlgorithms + ". RSA needs 2,048 bits or more.")
	}
	// Check 12 comes early, so that a thief cannot choose a key that is slow to verify.
	if hash, err := key.Thumbprint(crypto.SHA256); err != nil || base64.RawURLEncoding.EncodeToString(hash) != thumbprint {
		return nil, proofInvalid("The proof's key is not the one that the token is bound to.")
	}
	if !isSignedBy(key, algorithm, proof) { // Check 6
		return nil, proofInvalid("The signature does not match the proof.")
	}
	return claims, nil
}

func decodePart(part string, into *map[string]any) bool {
	text, err := base64.RawURLEncoding.DecodeString(part)
	return err == nil && json.Unmarshal(text, into) == nil
}

func publicKeyIn(header map[string]any) *jose.JSONWebKey {
	members, _ := header["jwk"].(map[string]any)
	for _, name := range privateMembers {
		if _, isThere := members[name]; isThere {
			return nil
		}
	}
	var key jose.JSONWebKey
	if text, err := json.Marshal(members); err != nil || key.UnmarshalJSON(text) != nil || !key.Valid() {
		return nil
	}
	return &key
}

func algorithmsFor(key any) []string {
	switch key := key.(type) {
	case *ecdsa.PublicKey:
		return map[elliptic.Curve][]string{elliptic.P256(): {"ES256"}, elliptic.P384(): {"ES384"}}[key.Curve]
	case *rsa.PublicKey:
		if key.N.BitLen() >= minRSABits {
			return []string{"PS256", "RS256"}
		}
	case ed25519.PublicKey:
		return []string{"Ed25519", "EdDSA"}
	}
	return nil
}

func isSignedBy(key *jose.JSONWebKey, algorithm, proof string) bool {
	// go-jose knows Ed25519 only by its older name, EdDSA.
	if edwards, isEdwards := key.Key.(ed25519.PublicKey); isEdwards {
		lastDot := strings.LastIndex(proof, ".")
		signature, err := base64.RawURLEncoding.DecodeString(proof[lastDot+1:])
		return err == nil && ed25519.Verify(edwards, []byte(proof[:lastDot]), signature)
	}
	signed, err := jose.ParseSignedCompact(proof, []jose.SignatureAlgorithm{jose.SignatureAlgorithm(algorithm)})
	if err == nil {
		_, err = signed.Verify(key.Key)
	}
	return err == nil
}
