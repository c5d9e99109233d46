package suite

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// heading holds the keys that every step has, whatever its kind.
type heading struct {
	Name        string         `key:"name"`
	Kind        string         `key:"kind"`
	Description string         `key:"description"`
	Repeat      int            `key:"repeat"`
	Rounds      int            `key:"rounds"`
	Optional    bool           `key:"optional"`
	Labels      *document.Node `key:"labels"`
	Limits      *document.Node `key:"limits"`
	Published   *published     `key:"published"`
}

func headingFields() []document.Field { return document.Fields(reflect.TypeFor[heading]()) }

// draft is a step on its way from the file to a Step.
type draft struct {
	name string
	kind Kind
	// heading and params share the step's keys between them.
	heading, params *document.Node
	paramsType      reflect.Type
	limits          []*pb.Limit
	labels          []document.Entry
	sweep           *sweep
	// swept holds the key paths that are labels. It keeps those that --set has
	// narrowed to one value, so that such a run compares with a whole one.
	swept      []string
	allDevices bool
}

func readStep(n *document.Node, kinds []Kind) (*draft, error) {
	if n.Kind != document.Mapping {
		return nil, n.Place.Errorf("a step is %s, such as kind: round-trip; this is %s", document.Mapping, n.Kind)
	}
	d := &draft{
		heading: &document.Node{Kind: document.Mapping, Place: n.Place},
		params:  &document.Node{Kind: document.Mapping, Place: n.Place},
	}
	common := headingFields()
	for _, e := range n.Entries {
		part := d.params
		first, _, _ := strings.Cut(e.Key, ".")
		if _, ok := document.FindField(common, first); ok {
			part = d.heading
		}
		part.Entries = append(part.Entries, e)
	}
	var h heading
	if err := d.heading.Decode("", &h); err != nil {
		return nil, err
	}
	if err := d.findKind(h.Kind, kinds); err != nil {
		return nil, err
	}
	if d.name = h.Name; d.name == "" {
		d.name = d.kind.Name
	}
	if err := checkName(d.name); err != nil {
		return nil, d.heading.Errorf("name", "%w", err)
	}
	return d, inStep(d.name, d.read(h))
}

func (d *draft) findKind(name string, kinds []Kind) error {
	var names []string
	for _, k := range kinds {
		names = append(names, k.Name)
	}
	if name == "" {
		return d.heading.Place.Errorf("the step needs the key \"kind\", one of %s", strings.Join(names, ", "))
	}
	name, err := document.Choose("kind", name, names)
	if err != nil {
		return &document.Error{Place: d.heading.Find("kind"), Err: err}
	}
	d.kind = kinds[slices.Index(names, name)]
	d.paramsType = document.Indirect(reflect.TypeOf(d.kind.New()))
	return nil
}

func (d *draft) read(h heading) (err error) {
	if err := d.params.Resolve(document.Fields(d.paramsType), "", document.Keys(headingFields())...); err != nil {
		return err
	}
	if h.Limits != nil {
		if d.limits, err = readLimits(d.kind, "", h.Limits); err != nil {
			return err
		}
	}
	if h.Labels != nil {
		if err := d.addLabels(h.Labels); err != nil {
			return err
		}
	}
	if device := d.params.Get(deviceKey); device != nil && isAll(device) {
		d.swept = append(d.swept, deviceKey)
	}
	return d.findSweep()
}

func checkName(name string) error {
	const longest = 200
	switch {
	case name == "":
		return errors.New("it is empty")
	case len(name) > longest:
		return fmt.Errorf("it is longer than %d bytes", longest)
	case strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("%q holds a control character", name)
	}
	return nil
}

// addLabels takes the user's own labels. One that is there already is replaced.
func (d *draft) addLabels(n *document.Node) error {
	const most = 100
	if n.Kind != document.Mapping && n.Kind != document.Null {
		return n.Place.Errorf("labels: expected %s, found %s", document.Mapping, n.Kind)
	}
	for _, e := range n.Entries {
		if e.Value.Kind != document.Scalar {
			return e.Place.Errorf("label %.60q: expected %s, found %s", e.Key, document.Scalar, e.Value.Kind)
		}
		for _, text := range []string{e.Key, strings.TrimSpace(e.Value.Text)} {
			if err := checkName(text); err != nil {
				return e.Place.Errorf("label %.60q: %w", e.Key, err)
			}
		}
		d.labels = append(slices.DeleteFunc(d.labels, func(old document.Entry) bool { return old.Key == e.Key }), e)
		if len(d.labels) > most {
			return e.Place.Errorf("more than the limit of %d labels", most)
		}
	}
	return nil
}

const deviceKey = "device"

func isAll(n *document.Node) bool { return document.Fold(n.Text) == "all" }

// chooseDevices rewrites the key device in terms of the rig's devices.
func (d *draft) chooseDevices(devices []string) error {
	if _, ok := document.FindField(document.Fields(d.paramsType), deviceKey); !ok {
		return nil
	}
	given := d.params.Get(deviceKey)
	if given == nil {
		if len(devices) > 0 && d.params.Get(nicKey) == nil { // an interface brings its own path
			d.params.Set(deviceKey, scalar(d.params.Place, devices[0]))
		}
		return nil
	}
	items := given.Items
	if given.Kind != document.List {
		items = []*document.Node{given}
	}
	chosen := &document.Node{Kind: document.List, Place: given.Place}
	for _, item := range items {
		names := devices
		if item.Kind != document.Scalar {
			return item.Place.Errorf("%s: expected a name, found %s", deviceKey, item.Kind)
		}
		if !isAll(item) || len(devices) == 0 {
			name, err := document.Choose(deviceKey, item.Text, devices)
			if err != nil {
				return &document.Error{Place: item.Place, Err: err}
			}
			names = []string{name}
		}
		d.allDevices = d.allDevices || isAll(item)
		for _, name := range names {
			chosen.Items = append(chosen.Items, scalar(item.Place, name))
		}
	}
	if given.Kind == document.Scalar && !isAll(given) {
		chosen = chosen.Items[0]
	}
	d.params.Set(deviceKey, chosen)
	return nil
}

func scalar(place document.Place, text string) *document.Node {
	return &document.Node{Kind: document.Scalar, Place: place, Text: text}
}

func (d *draft) findSweep() (err error) {
	if d.sweep, err = newSweep(d.paramsType, d.params, ""); err != nil {
		return err
	}
	for _, path := range d.sweep.labelPaths() {
		if !slices.Contains(d.swept, path) {
			d.swept = append(d.swept, path)
		}
	}
	return nil
}

func (d *draft) resolve() (Step, error) {
	h := heading{Repeat: 1}
	if err := d.heading.Decode("", &h); err != nil {
		return Step{}, err
	}
	for _, c := range []struct {
		key   string
		value int
	}{{"repeat", h.Repeat}, {"rounds", h.Rounds}} {
		if d.heading.Get(c.key) != nil && (c.value < 1 || c.value > MaxRepeat) {
			return Step{}, d.heading.Errorf(c.key, "%d is not from 1 to %d", c.value, MaxRepeat)
		}
	}
	quoted, err := d.quote(h.Published)
	if err != nil {
		return Step{}, err
	}
	cases, err := d.cases()
	return Step{
		Name: d.name, Kind: d.kind.Name, Description: h.Description,
		Repeat: h.Repeat, Rounds: h.Rounds, Optional: h.Optional, AllDevices: d.allDevices, Limits: d.limits, Published: quoted, Cases: cases,
	}, err
}
