package tokenwell

import (
	"slices"
	"strings"
	"time"
)

// take removes a claim, so that only the extra ones are left in the end.
func take[T any](claims map[string]any, name string) (T, bool) {
	value, isRightType := claims[name].(T)
	delete(claims, name)
	return value, isRightType
}

func (v *Verifier) nowInSeconds() float64 {
	return float64(v.config.Now().UnixMilli()) / 1000
}

func (v *Verifier) read(claims map[string]any) (*VerifiedToken, error) {
	if issuer, _ := take[string](claims, "iss"); issuer != v.config.Issuer {
		return nil, refuse("issuer_mismatch", "The token comes from another issuer.")
	}
	audience, _ := take[any](claims, "aud")
	audiences, _ := audience.([]any)
	if !slices.Contains(append(audiences, audience), any(v.config.Audience)) {
		return nil, refuse("audience_mismatch", "The token is meant for another audience.")
	}
	delete(claims, "sub")
	_, hasStart := claims["nbf"]
	start, isStartValid := take[float64](claims, "nbf")
	issued, hasIssued := take[float64](claims, "iat")
	end, hasEnd := take[float64](claims, "exp")
	clientID, hasClient := take[string](claims, "client_id")
	targetID, _ := take[string](claims, "target_id")
	scope, hasScope := take[string](claims, "scope")
	tokenID, hasID := take[string](claims, "jti")
	if hasStart != isStartValid || !hasIssued || !hasEnd || !hasClient || targetID == "" || !hasScope || !hasID {
		return nil, malformed()
	}
	// RFC 9449 §6.1. A binding of another kind cannot be checked, and must not pass for none.
	_, isBound := claims["cnf"]
	binding, _ := take[map[string]any](claims, "cnf")
	thumbprint, _ := binding["jkt"].(string)
	if isBound && thumbprint == "" {
		return nil, malformed()
	}
	now := v.nowInSeconds()
	if end <= now-leewaySeconds {
		return nil, refuse("token_expired", "The token has expired. Request a new one.")
	}
	if max(start, issued) > now+leewaySeconds {
		return nil, refuse("token_not_yet_valid", "The token is not valid yet. Check the clock.")
	}
	return &VerifiedToken{
		ClientID:      clientID,
		TargetID:      targetID,
		Permissions:   strings.FieldsFunc(scope, func(letter rune) bool { return letter == ' ' }),
		Claims:        claims,
		TokenID:       tokenID,
		IssuedAt:      time.Unix(int64(issued), 0),
		ExpiresAt:     time.Unix(int64(end), 0),
		KeyThumbprint: thumbprint,
	}, nil
}
