package tokenwell

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

const warningPeriod = 14 * 24 * time.Hour

// ClientConfig needs one of CredentialsFile and Credentials.
type ClientConfig struct {
	// CredentialsFile is read again after a refusal, so a new secret needs no restart.
	CredentialsFile string
	// Credentials is the file's content, as a secret store returns it.
	Credentials Secret
	// InstallationID names the installation that a partner app acts as. Make one client for each.
	InstallationID string
	// Permissions are those to ask for. Nil means all that the credentials hold.
	Permissions []string
	// Resource is the audience of the API that the token is for (RFC 8707). The default is the main one.
	Resource string
	// OnExpiring hears once that the credentials stop working within 14 days. The default logs a warning.
	OnExpiring func(expiresAt time.Time)
	// Transport sends every request. The default is a copy of http.DefaultTransport that notices dead connections.
	Transport http.RoundTripper

	now   func() time.Time
	sleep func(time.Duration)
}

// Secret is bytes that fmt does not print.
type Secret []byte

// Format implements fmt.Formatter.
func (Secret) Format(state fmt.State, _ rune) {
	fmt.Fprint(state, "[redacted]")
}

// MarshalText keeps it out of slog and JSON too.
func (Secret) MarshalText() ([]byte, error) {
	return []byte("[redacted]"), nil
}

// Client is an oauth2.TokenSource. Make one and keep it: it holds one token for all goroutines.
type Client struct {
	tokens    *tokenCache
	transport http.RoundTripper
	// tell runs on a caller's goroutine, after the renewal, since the listener may want a token itself.
	tell func()
}

var _ oauth2.TokenSource = (*Client)(nil)

// NewClient reads the credentials, and sends nothing yet.
func NewClient(config ClientConfig) (*Client, error) {
	requester, err := newRequester(config.withDefaults())
	if err != nil {
		return nil, fmt.Errorf("tokenwell: cannot use the credentials: %w", err)
	}
	config = requester.config
	// The secret stays behind a function, where fmt cannot reach it.
	tokens := &tokenCache{renewer: &renewer{request: requester.request, now: config.now, sleep: config.sleep}, now: config.now}
	return &Client{tokens, config.Transport, requester.tell}, nil
}

// Token implements oauth2.TokenSource. Its error is a *TokenError.
func (c *Client) Token() (*oauth2.Token, error) {
	return c.TokenContext(context.Background())
}

// TokenContext is Token with a wait that ends with the context, whose error it then returns. The request goes on for
// the other callers.
func (c *Client) TokenContext(ctx context.Context) (*oauth2.Token, error) {
	defer c.tell()
	held, err := c.tokens.get(ctx)
	if err != nil {
		return nil, err
	}
	// A copy, because oauth2.NewClient writes to the token that it is given.
	token := *held.token
	return &token, nil
}

func (config ClientConfig) withDefaults() ClientConfig {
	if config.Transport == nil {
		config.Transport = defaultTransport()
	}
	if config.now == nil {
		// Without its monotonic reading, which stands still while the machine sleeps.
		config.now = func() time.Time { return time.Now().Round(0) }
		config.sleep = time.Sleep
	}
	return config
}

func newRequester(config ClientConfig) (*requester, error) {
	if (config.CredentialsFile == "") == (config.Credentials == nil) {
		return nil, errors.New("give one of CredentialsFile and Credentials")
	}
	// An empty scope would ask for everything.
	if config.Permissions != nil && strings.TrimSpace(strings.Join(config.Permissions, "")) == "" {
		return nil, errors.New("the list of permissions is empty; name some, or leave it nil")
	}
	if config.InstallationID != "" && strings.TrimSpace(config.InstallationID) == "" {
		return nil, errors.New("InstallationID is blank")
	}
	saved, err := loadCredentials(config.CredentialsFile, config.Credentials)
	if err != nil {
		return nil, err
	}
	if config.CredentialsFile != "" {
		// The program may change its directory before the file is read again.
		if config.CredentialsFile, err = filepath.Abs(config.CredentialsFile); err != nil {
			return nil, err
		}
	}
	return &requester{credentials: saved, config: config}, nil
}
