package tokenwell

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

var (
	// net/url cannot give the path: once it meets a character such as |, it forgets which slashes were escaped.
	urlParts = regexp.MustCompile(`^((?i:https?)://[^/?#]+)([^?#]*)`)
	// An escape, or a character that a path may hold only as an escape.
	escapable    = regexp.MustCompile(`%[[:xdigit:]]{2}|[^\w.~!$&'()*+,;=:@/-]`)
	unreserved   = regexp.MustCompile(`^[\w.~-]$`)
	defaultPorts = map[string]string{"http": ":80", "https": ":443"}
)

type publicURL struct{ origin, basePath string }

func parsePublicURL(text string) (publicURL, error) {
	origin, path := splitURL(text)
	if !isSafe(text) || origin == "" || strings.ContainsAny(text, "?# ") {
		return publicURL{}, errors.New("the PublicURL must use HTTPS or be on loopback, with no user name, query, fragment or space")
	}
	return publicURL{origin, strings.TrimRight(normalPath(path), "/")}, nil
}

// of gives the URL that a caller used. A proxy may have taken the base path off, or left it on.
func (u publicURL) of(rawPath string) string {
	if end := strings.IndexAny(rawPath, "?#"); end >= 0 {
		rawPath = rawPath[:end]
	}
	path := normalPath(rawPath)
	if strings.HasPrefix(path+"/", u.basePath+"/") {
		return u.origin + path
	}
	return u.origin + u.basePath + path
}

// normalURL follows RFC 3986 §6.2.2 and §6.2.3, and drops the query and fragment.
func normalURL(text string) string {
	origin, path := splitURL(text)
	return origin + normalPath(path)
}

// splitURL gives the origin in its normal form, and the path as written. Both are empty if the text is no HTTP URL.
func splitURL(text string) (origin, path string) {
	parts := urlParts.FindStringSubmatch(text)
	if parts == nil {
		return "", ""
	}
	origin = strings.TrimSuffix(strings.ToLower(parts[1]), ":")
	scheme, _, _ := strings.Cut(origin, ":")
	return strings.TrimSuffix(origin, defaultPorts[scheme]), parts[2]
}

func normalPath(path string) string {
	segments := strings.Split(escapable.ReplaceAllStringFunc(strings.TrimPrefix(path, "/"), normalEscape), "/")
	var kept []string
	for index, segment := range segments {
		if segment == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if index == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return "/" + strings.Join(kept, "/")
}

func normalEscape(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		text = decoded
	}
	if unreserved.MatchString(text) {
		return text
	}
	escaped := ""
	for _, octet := range []byte(text) {
		escaped += fmt.Sprintf("%%%02X", octet)
	}
	return escaped
}
