// Package pin is how files and flags describe a probe pin.
package pin

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxName is far above the 31 bytes that Linux allows a chip's or a line's name.
const maxName = 100

// Spec is a pin of a host and how it is used. In a file it is a mapping, or just
// the value of its key pin.
type Spec struct {
	// Pin is the host's name for it: GPIO17, gpiochip0:17 or parport0:2.
	Pin       string `key:"pin"`
	ActiveLow bool   `key:"active_low"`
	// Pull and Edges are for inputs. By default an input is pulled to its inactive level, and polled.
	Pull  string `key:"pull" oneof:"up,down,float"`
	Edges string `key:"edges" oneof:"polled,kernel"`
}

// Named is a pin that a rig has given a name, for wires and steps to use.
type Named struct {
	Name string `key:"name"`
	Spec
}

// UnmarshalText reads the short form: the pin, then any options after commas,
// as in "GPIO27,edges=kernel,pull=up,active_low".
func (s *Spec) UnmarshalText(text []byte) error {
	parts := strings.Split(string(text), ",")
	*s = Spec{Pin: strings.TrimSpace(parts[0])}
	for _, option := range parts[1:] {
		switch key, value, _ := strings.Cut(strings.TrimSpace(option), "="); {
		case key == "pull" && value != "":
			s.Pull = value
		case key == "edges" && value != "":
			s.Edges = value
		case (key == "active_low" || key == "active-low") && value == "":
			s.ActiveLow = true
		default:
			return fmt.Errorf("unknown pin option %q; there are active_low, pull=up|down|float and edges=polled|kernel", option)
		}
	}
	return s.Validate()
}

// String returns the short form.
func (s Spec) String() string {
	text := s.Pin
	if s.ActiveLow {
		text += ",active_low"
	}
	if s.Pull != "" {
		text += ",pull=" + s.Pull
	}
	if s.Edges != "" {
		text += ",edges=" + s.Edges
	}
	return text
}

// Validate finds what is wrong on any host.
func (s Spec) Validate() error {
	_, knownPull := pull(s.Pull)
	switch {
	case s.Pin == "":
		return errors.New("the pin is missing; name one as in GPIO17, gpiochip0:17 or parport0:2")
	case len(s.Pin) > maxName:
		return fmt.Errorf("a pin's name has at most %d bytes", maxName)
	case strings.ContainsFunc(s.Pin, func(r rune) bool { return !unicode.IsPrint(r) }):
		return fmt.Errorf("%q cannot be a pin's name", s.Pin)
	case !knownPull:
		return fmt.Errorf("pin %s: pull is up, down or float, not %q", s.Pin, s.Pull)
	case s.Edges != "" && s.Edges != "polled" && s.Edges != "kernel":
		return fmt.Errorf("pin %s: edges is polled or kernel, not %q", s.Pin, s.Edges)
	case strings.HasPrefix(s.Pin, "parport") && (s.Pull != "" || s.Edges == "kernel"):
		return fmt.Errorf("pin %s: a parallel port has no pull to set, and can only be polled", s.Pin)
	}
	return nil
}

// Proto returns the pin as a task names it. s is valid.
func (s Spec) Proto() *pb.Pin {
	p, _ := pull(s.Pull)
	return &pb.Pin{Name: s.Pin, ActiveLow: s.ActiveLow, Pull: p, KernelEdges: s.Edges == "kernel"}
}

func pull(text string) (pb.Pull, bool) {
	p, ok := map[string]pb.Pull{"": pb.Pull_PULL_UNSPECIFIED, "up": pb.Pull_PULL_UP, "down": pb.Pull_PULL_DOWN, "float": pb.Pull_PULL_FLOAT}[text]
	return p, ok
}
