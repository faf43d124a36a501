package tokenwell

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	freshFor     = 5 * time.Minute
	usableFor    = freshFor + time.Hour
	fetchTimeout = 2500 * time.Millisecond
	// The least time between fetches. It is short while there are no keys, since every call then fails.
	cooldown, cooldownWithNoKeys = 10 * time.Second, time.Second
)

// keyCache keeps the issuer's keys through a rotation and a short outage.
type keyCache struct {
	url    string
	client *http.Client
	now    func() time.Time

	mutex              sync.Mutex
	keys               []jose.JSONWebKey
	fetchedAt, triedAt time.Time
	failure            error
	fetching           chan struct{}
}

func (c *keyCache) find(ctx context.Context, header jose.Header) (*jose.JSONWebKey, error) {
	if done := c.refreshFor(header); done != nil {
		select {
		case <-done:
		case <-ctx.Done():
			return nil, keysUnavailable(ctx.Err())
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if key := c.held(header); key != nil {
		return key, nil
	}
	// During an outage an unknown key may well be a good one.
	if c.failure != nil {
		return nil, keysUnavailable(c.failure)
	}
	return nil, refuse("key_unknown", "The token is signed with a key that the issuer does not publish.")
}

// refreshFor returns the fetch that this caller must wait for, if any.
func (c *keyCache) refreshFor(header jose.Header) <-chan struct{} {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	now, pause := c.now(), cooldown
	if !isWithin(c.fetchedAt, now, usableFor) {
		pause = cooldownWithNoKeys
	}
	// During an outage, one caller waits for the next try.
	isRetrying := c.failure != nil && c.fetching != nil
	if isWithin(c.triedAt, now, pause) || (c.held(header) != nil && (isWithin(c.fetchedAt, now, freshFor) || isRetrying)) {
		return nil
	}
	if c.fetching == nil {
		c.fetching = make(chan struct{})
		go c.refresh(now)
	}
	return c.fetching
}

func (c *keyCache) held(header jose.Header) *jose.JSONWebKey {
	for _, key := range c.keys {
		if key.KeyID == header.KeyID && key.Algorithm == header.Algorithm && isWithin(c.fetchedAt, c.now(), usableFor) {
			return &key
		}
	}
	return nil
}

func (c *keyCache) refresh(startedAt time.Time) {
	keys, err := c.fetch()
	if err != nil {
		slog.Warn("tokenwell: the issuer's keys could not be fetched", "cause", err)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err == nil {
		c.keys, c.fetchedAt = keys, startedAt
	}
	close(c.fetching)
	c.failure, c.triedAt, c.fetching = err, c.now(), nil
}

func (c *keyCache) fetch() ([]jose.JSONWebKey, error) {
	response, err := c.client.Get(c.url)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var set struct{ Keys []json.RawMessage }
	err = json.NewDecoder(io.LimitReader(response.Body, maxBytes)).Decode(&set)
	if response.StatusCode != http.StatusOK || err != nil || set.Keys == nil {
		return nil, fmt.Errorf("%s answered %d, with no keys", c.url, response.StatusCode)
	}
	var keys []jose.JSONWebKey
	for _, entry := range set.Keys {
		// RFC 7517 §5: a key that is not understood does not spoil the rest.
		if key := (jose.JSONWebKey{}); key.UnmarshalJSON(entry) == nil {
			keys = append(keys, key)
		}
	}
	return keys, nil
}
