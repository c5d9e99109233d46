package main

import (
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestMain(m *testing.M) { testrig.Main(m) }

// mentions fails the test unless text has every one of the parts.
func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
