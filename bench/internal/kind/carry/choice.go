package carry

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind/d3rip"
	"github.com/hilbench/hilbench/bench/internal/kind/ftt"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/kind/tdma"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
)

// Choice is the table of the protocols that can carry a step. Each field is a pointer
// to a slotted.CarrierKeys, and a step gives one: by its name alone, or with its keys.
type Choice struct {
	TDMA *tdma.Carrier `key:"tdma"`
	FTT  *ftt.Carrier  `key:"ftt"`

	D2RIP *d3rip.D2Carrier `key:"d2rip"`
	D3RIP *d3rip.D3Carrier `key:"d3rip"`

	byName bool
}

// protocolMetrics and protocolFigures are the results that carriers store of their own.
func protocolMetrics() []string { return nil }

func protocolFigures() []suite.Figure { return tdma.Figures() }

type named struct {
	name string
	keys slotted.CarrierKeys
}

func (*Choice) fields() []document.Field { return document.Fields(reflect.TypeFor[Choice]()) }

func (c *Choice) given() (given []named) {
	for _, f := range c.fields() {
		if value := reflect.ValueOf(c).Elem().FieldByIndex(f.Index); !value.IsNil() {
			given = append(given, named{f.Key, value.Interface().(slotted.CarrierKeys)})
		}
	}
	return given
}

func (c *Choice) names() string {
	var names []string
	for _, f := range c.fields() {
		names = append(names, f.Key)
	}
	return strings.Join(names, ", ")
}

// Name implements suite.Named.
func (c *Choice) Name() (string, bool) {
	if given := c.given(); len(given) == 1 {
		return given[0].name, c.byName
	}
	return "", false
}

// UnmarshalText chooses a protocol with its defaults.
func (c *Choice) UnmarshalText(text []byte) error {
	f, ok := document.FindField(c.fields(), string(text))
	if !ok {
		return fmt.Errorf("%.60q is none of %s", text, c.names())
	}
	keys := reflect.New(f.Type.Elem())
	if d, ok := keys.Interface().(document.Defaulter); ok {
		d.SetDefaults()
	}
	*c = Choice{byName: true}
	reflect.ValueOf(c).Elem().FieldByIndex(f.Index).Set(keys)
	return nil
}
