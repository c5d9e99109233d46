package pin

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestShortForm(t *testing.T) {
	for text, want := range map[string]*pb.Pin{
		"GPIO17":                            {Name: "GPIO17"},
		" parport0:10 , active-low":         {Name: "parport0:10", ActiveLow: true},
		"gpiochip0:4,edges=kernel,pull=up":  {Name: "gpiochip0:4", KernelEdges: true, Pull: pb.Pull_PULL_UP},
		"P1_11,pull=float,edges=polled":     {Name: "P1_11", Pull: pb.Pull_PULL_FLOAT},
		"Status LED,pull=down,  active_low": {Name: "Status LED", Pull: pb.Pull_PULL_DOWN, ActiveLow: true},
	} {
		var s Spec
		if err := s.UnmarshalText([]byte(text)); err != nil || !proto.Equal(s.Proto(), want) {
			t.Errorf("%q gave %v, %v", text, s.Proto(), err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "the pin is missing",
		"GPIO17,pull=high":         `pull is up, down or float, not "high"`,
		"GPIO17,edges=both":        `edges is polled or kernel, not "both"`,
		"GPIO17,active_low=false":  "unknown pin option",
		"GPIO\x1b[2J":              "cannot be a pin's name",
		"parport0:10,edges=kernel": "can only be polled",
		strings.Repeat("x", 101):   "at most 100 bytes",
	} {
		if err := new(Spec).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func FuzzShortForm(f *testing.F) {
	f.Add("GPIO27,edges=kernel,pull=up,active_low")
	f.Fuzz(func(t *testing.T, text string) {
		var s, again Spec
		if s.UnmarshalText([]byte(text)) != nil {
			return
		}
		if err := again.UnmarshalText([]byte(s.String())); err != nil || again != s {
			t.Errorf("%+v read back as %+v, %v", s, again, err)
		}
	})
}
