package tokenwell

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const maxDelay = 15 * time.Minute

// IntrospectConfig needs a resource-server credential, as one of CredentialsFile and Credentials.
type IntrospectConfig struct {
	CredentialsFile string
	// Credentials is the file's content, as a secret store returns it. Only client_id and client_secret are needed.
	Credentials Secret
	// Delay is how long a revocation may go unseen, up to 15 minutes. With 0, each call waits for an answer of the issuer.
	Delay time.Duration
}

// standing is what the issuer now says of a token (RFC 7662 §2.2).
type standing struct {
	isActive    bool
	permissions []string
	plan        any
}

func newStandingCache(config VerifierConfig) (*standingCache, error) {
	introspect, endpoint := *config.Introspect, config.Issuer+"/introspect"
	switch {
	case (introspect.CredentialsFile == "") == (introspect.Credentials == nil):
		return nil, errors.New("give one of CredentialsFile and Credentials")
	case introspect.Delay < 0 || introspect.Delay > maxDelay:
		return nil, errors.New("the Delay must be from 0 to 15 minutes")
	case !isSafe(endpoint):
		return nil, errors.New("the issuer must use HTTPS, or be on loopback")
	}
	content, err := loadContent(introspect.CredentialsFile, introspect.Credentials)
	if err != nil {
		return nil, err
	}
	id, idErr := pick(content, "client_id")
	secret, secretErr := pick(content, "client_secret")
	if err := errors.Join(idErr, secretErr); err != nil {
		return nil, err
	}
	client := withoutRedirects(config.Transport)
	client.Timeout = fetchTimeout
	ask := func(token string) (standing, error) {
		return askIssuer(client, endpoint, url.Values{"client_id": {id}, "client_secret": {secret}, "token": {token}})
	}
	return &standingCache{ask: ask, delay: introspect.Delay, now: config.Now, questions: map[digest]*question{}}, nil
}

func askIssuer(client *http.Client, endpoint string, form url.Values) (standing, error) {
	response, err := client.PostForm(endpoint, form)
	if err != nil {
		return standing{}, err
	}
	defer response.Body.Close()
	var said map[string]any
	body, err := io.ReadAll(io.LimitReader(response.Body, maxBytes))
	if err == nil && response.StatusCode == http.StatusOK && json.Unmarshal(body, &said) == nil {
		if said["active"] == false {
			return standing{}, nil
		}
		if scope, hasScope := said["scope"].(string); hasScope && said["active"] == true {
			return standing{true, strings.Split(scope, " "), said["plan"]}, nil
		}
	}
	return standing{}, fmt.Errorf("%s answered %d, with nothing about the token", endpoint, response.StatusCode)
}
