// Package builtin holds the suites that come with the bench. A new one is a file in this folder.
package builtin

import (
	"embed"
	"strings"
)

//go:embed *.yaml
var files embed.FS

// Names lists the suites in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir(".") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Source returns a suite's text.
func Source(name string) ([]byte, bool) {
	source, err := files.ReadFile(name + ".yaml")
	return source, err == nil
}
