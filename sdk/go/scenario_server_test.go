package tokenwell

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"
)

type scriptedAnswer struct {
	Status, Times int
	Headers       map[string]string
	Body, Do      string
	Advance       time.Duration
}

// scenarioServer plays /token, the API and the other host, as ../README.md describes.
type scenarioServer struct {
	t             *testing.T
	clock         *clock
	url, otherURL string
	release       chan scriptedAnswer

	sync.Mutex
	secret                   string
	tokenAnswers, apiAnswers []scriptedAnswer
	tokenRequests, granted   int
	installationIDs          []string
	isHolding                bool
	apiTokens, foreignTokens []string
}

func newScenarioServer(t *testing.T, clock *clock) *scenarioServer {
	s := &scenarioServer{t: t, clock: clock, secret: "first", release: make(chan scriptedAnswer, 1)}
	own := httptest.NewServer(s)
	other := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		s.locked(func() { s.foreignTokens = append(s.foreignTokens, r.Header.Values("Authorization")...) })
	}))
	t.Cleanup(own.Close)
	t.Cleanup(other.Close)
	s.url, s.otherURL = own.URL, strings.Replace(other.URL, "127.0.0.1", "localhost", 1)
	return s
}

func (s *scenarioServer) locked(work func()) {
	s.Lock()
	defer s.Unlock()
	work()
}

func takeAnswer(script *[]scriptedAnswer) scriptedAnswer {
	if len(*script) == 0 {
		return scriptedAnswer{Do: "usual"}
	}
	answer := (*script)[0]
	if (*script)[0].Times--; answer.Times <= 1 {
		*script = (*script)[1:]
	}
	return answer
}

func (s *scenarioServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	isToken := r.URL.Path == "/token"
	var answer scriptedAnswer
	s.locked(func() {
		if isToken {
			s.tokenRequests++
			s.installationIDs = append(s.installationIDs, must(url.ParseQuery(string(body)))["installation_id"]...)
			answer = takeAnswer(&s.tokenAnswers)
		} else {
			expect(s.t, string(body), "order")
			s.apiTokens = append(s.apiTokens, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
			answer = takeAnswer(&s.apiAnswers)
		}
	})
	s.clock.advance(answer.Advance * time.Second)
	if answer.Do == "hold" {
		s.locked(func() { s.isHolding = true })
		select {
		case answer = <-s.release:
		case <-r.Context().Done():
			s.t.Error("the client left a request that was held")
			return
		}
	}
	w.Header().Set("Content-Type", "application/json")
	switch answer.Do {
	case "":
		for name, value := range answer.Headers {
			w.Header().Set(name, strings.ReplaceAll(value, "OTHER_HOST", s.otherURL))
		}
		w.WriteHeader(answer.Status)
		fmt.Fprint(w, answer.Body)
	case "usual":
		if isToken {
			s.grant(w, must(url.ParseQuery(string(body))).Get("client_secret"))
		}
	case "drop":
		panic(http.ErrAbortHandler)
	case "trickle":
		connection, _, _ := w.(http.Hijacker).Hijack()
		defer connection.Close()
		for _, err := fmt.Fprint(connection, "HTTP/1.1 200 OK\r\n"); err == nil; _, err = fmt.Fprint(connection, "x") {
			time.Sleep(100 * time.Millisecond)
		}
	default:
		s.t.Errorf("unknown answer %q", answer.Do)
	}
}

func (s *scenarioServer) grant(w http.ResponseWriter, secret string) {
	s.Lock()
	defer s.Unlock()
	if secret != s.secret {
		http.Error(w, `{"code": "InvalidClientSecret"}`, http.StatusBadRequest)
		return
	}
	s.granted++
	fmt.Fprintf(w, `{"access_token": "t%d", "token_type": "Bearer", "expires_in": 900}`, s.granted)
}
