package bench

import (
	"strings"
	"testing"
)

func TestAServersClientCannotNameItsPins(t *testing.T) {
	for name, c := range map[string]struct {
		options Options
		refused bool
	}{"a user": {Options{}, false}, "a client": {Options{served: true}, true}} {
		r, err := c.options.rig()
		if err != nil {
			t.Fatal(err)
		}
		if _, err := r.Layout().Pin("a", "GPIO17"); (err != nil && strings.Contains(err.Error(), "offers no real pins")) != c.refused {
			t.Errorf("%s: %v", name, err)
		}
	}
}
