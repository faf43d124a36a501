package tokenwell

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// A token goes into a header as it is.
var fitsInHeader = regexp.MustCompile(`\A[!-~]+\z`)

// requester makes one request at a time.
type requester struct {
	credentials credentials
	config      ClientConfig
	told        time.Time
	untold      atomic.Pointer[expiry]
}

type expiry struct {
	clientID string
	at       time.Time
}

func (r *requester) tell() {
	switch news := r.untold.Swap(nil); {
	case news == nil:
	case r.config.OnExpiring != nil:
		r.config.OnExpiring(news.at)
	default:
		slog.Warn("tokenwell: the credentials, or their secret, stop working soon", "client_id", news.clientID, "expires_at", news.at)
	}
}

// request asks once, and once more if it was refused and the file has been replaced.
func (r *requester) request() (*heldToken, *TokenError) {
	held, err := r.ask()
	if err != nil && !err.mayPass() && r.reload() {
		return r.ask()
	}
	return held, err
}

func (r *requester) reload() bool {
	// To open a pipe again could block for ever.
	if file, err := os.Stat(r.config.CredentialsFile); err != nil || !file.Mode().IsRegular() {
		return false
	}
	saved, err := loadCredentials(r.config.CredentialsFile, nil)
	if err != nil || saved == r.credentials {
		return false
	}
	r.credentials = saved
	return true
}

func (r *requester) ask() (*heldToken, *TokenError) {
	oauth := clientcredentials.Config{
		ClientID:       r.credentials.id,
		ClientSecret:   r.credentials.secret,
		TokenURL:       r.credentials.endpoint,
		Scopes:         r.config.Permissions,
		AuthStyle:      oauth2.AuthStyleInParams,
		EndpointParams: url.Values{},
	}
	if r.config.Resource != "" {
		oauth.EndpointParams.Set("resource", r.config.Resource)
	}
	if r.config.InstallationID != "" {
		oauth.EndpointParams.Set("installation_id", r.config.InstallationID)
	}
	answer, askedAt := &http.Response{}, r.config.now()
	client := withoutRedirects(keepingAnswer(withoutReuse(r.config.Transport), answer))
	ctx, cancel := context.WithTimeout(context.WithValue(context.Background(), oauth2.HTTPClient, client), attemptTimeout)
	defer cancel()

	token, err := oauth.Token(ctx)
	if err != nil {
		failure := r.explain(err, answer)
		failure.cause = ctx.Err()
		return nil, failure
	}
	seconds, _ := token.Extra("expires_in").(float64)
	if seconds <= 0 || !fitsInHeader.MatchString(token.AccessToken) {
		return nil, &TokenError{Status: answer.StatusCode, Message: "The answer has no usable token with a lifetime."}
	}
	expiresAt, err := time.Parse(time.RFC3339, answer.Header.Get("X-Credential-Expires-At"))
	if err == nil && !expiresAt.Equal(r.told) && expiresAt.Sub(r.config.now()) <= warningPeriod {
		r.told = expiresAt
		r.untold.Store(&expiry{r.credentials.id, expiresAt})
	}
	lifetime := time.Duration(seconds * float64(time.Second))
	return &heldToken{token: token, askedAt: askedAt, lifetime: lifetime, renewAt: askedAt.Add(lifetime * renewAt / 100)}, nil
}

// keepingAnswer saves the status and headers, which x/oauth2 does not show. An answer that broke off counts as none.
func keepingAnswer(transport http.RoundTripper, answer *http.Response) http.RoundTripper {
	return roundTripper(func(request *http.Request) (*http.Response, error) {
		response, err := transport.RoundTrip(request)
		if err != nil {
			return nil, err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(io.LimitReader(response.Body, maxBytes))
		if err != nil {
			return nil, err
		}
		*answer = *response
		answer.Body = io.NopCloser(bytes.NewReader(body))
		return answer, nil
	})
}
