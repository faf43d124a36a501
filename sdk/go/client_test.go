package tokenwell

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"golang.org/x/oauth2"
)

var secret = "tws_" + strings.Repeat("s", 49)

func fileFor(url string) string {
	return fmt.Sprintf(`{"name": "Café", "client_id": "id", "client_secret": "%s", "token_endpoint": "%s", "v": 1}`, secret, url)
}

func newIssuer(t *testing.T) *server {
	return serve(t, func(_ *http.Request, number int) reply {
		grant := map[string]any{"access_token": fmt.Sprint("t", number), "expires_in": 900}
		return reply{200, grant, http.Header{"X-Credential-Expires-At": {"2027-01-29T08:15:00.000Z"}}}
	})
}

func newClient(t *testing.T, onExpiring func(time.Time)) (*Client, *server, *clock) {
	issuer, clock := newIssuer(t), &clock{}
	config := ClientConfig{Credentials: Secret(fileFor(issuer.URL)), OnExpiring: onExpiring, now: clock.now, sleep: clock.advance}
	return must(NewClient(config)), issuer, clock
}

func save(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "credentials.json")
	return must(path, os.WriteFile(path, []byte(content), 0o600))
}

func TestAFileAsPeopleSaveIt(t *testing.T) {
	issuer := newIssuer(t)
	text := fileFor(issuer.URL)
	inUTF16 := func(text string, order binary.ByteOrder) string {
		return string(must(binary.Append(nil, order, utf16.Encode([]rune(text)))))
	}
	for number, saved := range []string{
		text,
		"\ufeff" + text,
		inUTF16("\ufeff"+text, binary.LittleEndian),
		inUTF16(text, binary.BigEndian),
		strings.Replace(text, "é", "\xe9", 1),
		strings.Replace(text, "é", "\x95\x5c", 1),
		"```json\r\n" + text + "\r\n```\r\n",
		strings.Replace(text, secret, "\u200b "+secret+"\u00a0", 1),
		strings.Replace(text, "client_secret", "Client-Secret ", 1),
	} {
		config := ClientConfig{CredentialsFile: save(t, saved), Permissions: []string{"a", "b"}, Resource: "api", OnExpiring: func(time.Time) {}}
		must(must(NewClient(config)).Token())
		expect(t, issuer.seen()[number].body, "client_id=id&client_secret="+secret+"&grant_type=client_credentials&resource=api&scope=a+b")
	}
}

func TestBadCredentialsAreRefusedAndNotQuoted(t *testing.T) {
	text := fileFor("http://127.0.0.1")
	changed := func(old, new string) ClientConfig {
		return ClientConfig{CredentialsFile: save(t, strings.Replace(text, old, new, 1))}
	}
	for cause, config := range map[string]ClientConfig{
		"not one JSON object":     changed("}", ""),
		"64 KiB":                  changed("}", strings.Repeat(" ", 65536)+"}"),
		"newer format":            changed(`"v": 1`, `"v": 2`),
		"client_id must be text":  changed(`"id"`, "7"),
		"client_id is missing":    changed(`"id"`, `" "`),
		"twice":                   changed("name", "clientId"),
		"HTTPS":                   changed("127.0.0.1", "127.0.0.1.example.com"),
		"not its contents":        {CredentialsFile: text},
		"InstallationID is blank": {Credentials: Secret(text), InstallationID: " "},
		"give one of":             {},
		"permissions is empty":    {Credentials: Secret(text), Permissions: []string{}},
	} {
		_, err := NewClient(config)
		if said := fmt.Sprint(err); !strings.Contains(said, cause) || strings.Contains(said, secret) {
			t.Errorf("%s: got %s", cause, said)
		}
	}
}

func TestEachCallerGetsItsOwnCopyOfTheToken(t *testing.T) {
	client, _, _ := newClient(t, func(time.Time) {})
	must(client.Token()).AccessToken = "changed"
	together(func() { expect(t, must(oauth2.ReuseTokenSource(nil, client).Token()).AccessToken, "t1") })
}

func TestAnErrorIsNotRepeatedAndHoldsNoSecret(t *testing.T) {
	for status, header := range map[int]http.Header{400: nil, 307: {"Location": {"/"}}, 429: {"Retry-After": {"60"}}} {
		client, issuer, clock := newClient(t, nil)
		issuer.next(reply{status, map[string]string{"message": "Bad " + secret, "code": "Code"}, header})
		_, err := client.Token()
		if status == 429 {
			_, err = client.Token()
		}
		clock.advance(time.Minute)
		var refusal *TokenError
		expect(t, errors.As(err, &refusal), true)
		expect(t, []any{refusal.Status, refusal.Code, refusal.Message}, []any{status, "Code", "Bad [redacted]"})
		expect(t, must(client.Token()).AccessToken, "t2")
		config := ClientConfig{Credentials: Secret(secret)}
		expect(t, strings.Contains(fmt.Sprintf("%+v %#v %s", client, client, config.Credentials), secret), false)
		expect(t, string(must(json.Marshal(config.Credentials))), `"[redacted]"`)
	}
}

func TestItTellsOnceOfAnExpiryWithin14Days(t *testing.T) {
	var told, counts []int
	var client *Client
	client, _, clock := newClient(t, func(expiresAt time.Time) {
		must(client.Token())
		told = append(told, expiresAt.Day())
	})
	for range 3 {
		must(client.Token())
		counts = append(counts, len(told))
		clock.advance(900 * time.Second)
	}
	expect(t, [][]int{told, counts}, [][]int{{29}, {0, 1, 1}})
}

func TestAStreamedBodyIsNotRepeatedButTheNextCallHasANewToken(t *testing.T) {
	client, _, _ := newClient(t, func(time.Time) {})
	api := serve(t, func(*http.Request, int) reply { return reply{status: 401} })
	for range 3 {
		response := must(client.HTTPClient().Post(api.URL, "text/plain", io.MultiReader(strings.NewReader("order"))))
		response.Body.Close()
		expect(t, response.StatusCode, 401)
	}
	expect(t, api.seen(), []seen{{"Bearer t1", "order"}, {"Bearer t2", "order"}, {"Bearer t2", "order"}})
}

func TestAnotherHostCannotRedirectTheTokenBack(t *testing.T) {
	client, _, _ := newClient(t, func(time.Time) {})
	answer := func(*http.Request, int) reply { return reply{status: 200} }
	api, other := serve(t, answer), serve(t, answer)
	to := func(url string) reply { return reply{302, nil, http.Header{"Location": {url}}} }
	api.next(to(other.URL))
	other.next(to("/next"), to(api.URL))
	must((&http.Client{Transport: client.HTTPClient().Transport}).Get(api.URL)).Body.Close()
	expect(t, [][]seen{api.seen(), other.seen()}, [][]seen{{{"Bearer t1", ""}, {}}, {{}, {}}})
}

func TestNoTokenGoesToAStrangerOrOverPlainHTTP(t *testing.T) {
	client, issuer, _ := newClient(t, nil)
	api := serve(t, func(*http.Request, int) reply { return reply{307, nil, http.Header{"Location": {issuer.URL}}} })
	response := must(client.HTTPClient().Get(api.URL))
	response.Body.Close()
	_, err := client.HTTPClient().Get("http://api.invalid")
	expect(t, []any{response.StatusCode, strings.Contains(fmt.Sprint(err), "HTTPS")}, []any{307, true})
}
