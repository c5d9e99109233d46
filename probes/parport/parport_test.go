package parport

import (
	"errors"
	"io/fs"
	"log"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func Example() {
	port, err := Open("/dev/parport0")
	if err != nil {
		log.Fatal(err)
	}
	pin, err := port.Pin(2)
	if err == nil {
		err = pin.Out(gpio.High)
	}
	if err := errors.Join(err, port.Close()); err != nil {
		log.Fatal(err)
	}
}

// chip stands in for a port's three registers.
type chip [3]byte

func (c *chip) read(r register) (byte, error) { return c[r], nil }
func (c *chip) writeData(value byte) error    { c[data] = value; return nil }
func (c *chip) release() error                { return nil }

func (c *chip) changeControl(mask, value byte) error {
	c[control] = c[control]&^mask ^ value // as the kernel does it
	return nil
}

// connector gives the level of pins 1 to 17, as the port's hardware wires them.
func (c *chip) connector() [18]bool {
	d, s, k := c[data], c[status], c[control]
	return [18]bool{
		1: k&0x01 == 0, d&0x01 != 0, d&0x02 != 0, d&0x04 != 0, d&0x08 != 0, d&0x10 != 0, d&0x20 != 0, d&0x40 != 0, d&0x80 != 0,
		10: s&0x40 != 0, s&0x80 == 0, s&0x20 != 0, s&0x10 != 0, k&0x02 == 0, s&0x08 != 0, k&0x04 != 0, k&0x08 == 0,
	}
}

func TestPinsFollowTheConnector(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c := &chip{rapid.Byte().Draw(t, "data"), rapid.Byte().Draw(t, "status"), rapid.Byte().Draw(t, "control")}
		port, _ := newPort("parport0", c)
		want := c.connector()
		for _, number := range rapid.SliceOf(rapid.SampledFrom([]int{1, 2, 3, 4, 5, 6, 7, 8, 9, 14, 16, 17})).Draw(t, "writes") {
			want[number] = rapid.Bool().Draw(t, "level")
			pin, _ := port.Pin(number)
			if err := pin.Out(gpio.Level(want[number])); err != nil || c.connector() != want {
				t.Fatalf("writing pin %d gave %v, %v; want %v", number, c.connector(), err, want)
			}
		}
		for number := 1; number <= 17; number++ {
			if pin, _ := port.Pin(number); bool(pin.Read()) != want[number] {
				t.Fatalf("pin %d reads %v", number, pin.Read())
			}
		}
	})
}

func TestMisuse(t *testing.T) {
	port, _ := newPort("parport0", &chip{})
	output, _ := port.Pin(2)
	input, _ := port.Pin(10)
	_, ground := port.Pin(18)
	for want, err := range map[string]error{
		"18 to 25 are ground": ground,
		"it is an output":     output.In(gpio.PullNoChange, gpio.NoEdge),
		"it is an input":      input.Out(gpio.High),
		"pull cannot be set":  input.In(gpio.PullDown, gpio.NoEdge),
		"can only be polled":  input.In(gpio.PullNoChange, gpio.BothEdges),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := errors.Join(port.Close(), port.Close()); err != nil {
		t.Error(err)
	}
	if err := output.Out(gpio.High); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("a write after Close gave %v", err)
	}
}
