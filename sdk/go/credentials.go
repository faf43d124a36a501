package tokenwell

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"
)

const maxBytes = 64 << 10

var (
	codeFence   = regexp.MustCompile("\\A```.*\n|```\\z")
	notALetter  = regexp.MustCompile("[^a-z0-9]")
	splitLetter = regexp.MustCompile(`[^\x00-\x7f]\\`)
	holdsSecret = regexp.MustCompile("[{]|_[A-Za-z0-9]{49}")
)

func readFile(path string) ([]byte, error) {
	// An error would print the path, and so the secret.
	if holdsSecret.MatchString(path) {
		return nil, errors.New("give the credentials file's path, not its contents")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxBytes+1))
}

// decodeText knows UTF-16 by its byte-order mark or by a zero byte, since the file starts with ASCII.
func decodeText(saved []byte) string {
	var order binary.ByteOrder
	switch {
	case len(saved) < 2:
		return string(saved)
	case saved[0] == 0xfe || saved[0] == 0:
		order = binary.BigEndian
	case saved[0] == 0xff || saved[1] == 0:
		order = binary.LittleEndian
	default:
		return string(bytes.ToValidUTF8(saved, []byte("\ufffd")))
	}
	units := make([]uint16, len(saved)/2)
	for index := range units {
		units[index] = order.Uint16(saved[2*index:])
	}
	return string(utf16.Decode(units))
}

func isBlank(letter rune) bool {
	return unicode.IsSpace(letter) || unicode.Is(unicode.Cf, letter)
}

// pick takes client_id, clientId and CLIENT-ID for one key.
func pick(content map[string]any, key string) (string, error) {
	lettersOf := func(name string) string { return notALetter.ReplaceAllString(strings.ToLower(name), "") }
	found := ""
	for name, value := range content {
		if lettersOf(name) != lettersOf(key) || value == nil {
			continue
		}
		text, isText := value.(string)
		if !isText {
			return "", fmt.Errorf("%s must be text in quotes", key)
		}
		if text = strings.TrimFunc(text, isBlank); found != "" && text != found {
			return "", fmt.Errorf("%s is there twice, with different values", key)
		}
		found = text
	}
	if found == "" {
		return "", fmt.Errorf("%s is missing", key)
	}
	return found, nil
}

// loadContent reads the file, or else what was given in its place, as editors and shells save it. An error never quotes it.
func loadContent(path string, saved []byte) (map[string]any, error) {
	if path != "" {
		var err error
		if saved, err = readFile(path); err != nil {
			return nil, err
		}
	}
	if len(saved) > maxBytes {
		return nil, errors.New("the file is larger than 64 KiB")
	}
	text := codeFence.ReplaceAllString(strings.TrimFunc(decodeText(saved), isBlank), "")
	// Only ASCII matters here, so a legacy code page does no harm, unless one of its letters ends in a backslash.
	if !json.Valid([]byte(text)) {
		text = splitLetter.ReplaceAllString(text, "?")
	}
	var content map[string]any
	if json.Unmarshal([]byte(text), &content) != nil {
		return nil, errors.New("the file is not one JSON object; look for a comment, a stray comma, curly quotes or a missing end")
	}
	if version, _ := content["v"].(float64); version > 1 {
		return nil, errors.New("the file has a newer format; upgrade tokenwell")
	}
	return content, nil
}

type credentials struct{ id, secret, endpoint string }

func loadCredentials(path string, saved []byte) (credentials, error) {
	content, err := loadContent(path, saved)
	if err != nil {
		return credentials{}, err
	}
	id, idErr := pick(content, "client_id")
	secret, secretErr := pick(content, "client_secret")
	endpoint, endpointErr := pick(content, "token_endpoint")
	if err := errors.Join(idErr, secretErr, endpointErr); err != nil {
		return credentials{}, err
	}
	if !isSafe(endpoint) {
		return credentials{}, errors.New("token_endpoint must be an HTTPS URL; plain HTTP is for loopback alone")
	}
	return credentials{id, secret, endpoint}, nil
}
