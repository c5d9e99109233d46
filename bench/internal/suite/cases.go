package suite

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// none is the label of a part that a case does not have.
const none = "none"

// cases expands the step's sweep, and checks each case.
func (d *draft) cases() ([]Case, error) {
	var cases []Case
	seen := map[string]*document.Node{}
	for _, given := range d.sweep.expand() {
		c := Case{Params: d.kind.New(), step: d.name, given: given}
		if err := given.Decode("", c.Params); err != nil {
			return nil, err
		}
		if err := c.Params.Check(); err != nil {
			return nil, c.place(err)
		}
		if err := d.describe(&c); err != nil {
			return nil, err
		}
		var identity strings.Builder
		for _, l := range c.Labels {
			fmt.Fprintf(&identity, "%q=%q", l.GetKey(), l.GetValue())
		}
		if first, ok := seen[identity.String()]; ok {
			return nil, repeated(first, given, "")
		}
		seen[identity.String()] = given
		cases = append(cases, c)
	}
	return cases, nil
}

// repeated reports the value by which the sweep made two cases that came out the same.
func repeated(first, second *document.Node, path string) error {
	if first.Place == second.Place && len(first.Entries) == len(second.Entries) {
		for i, e := range second.Entries {
			if e.Value != first.Entries[i].Value {
				return repeated(first.Entries[i].Value, e.Value, document.JoinPath(path, e.Key))
			}
		}
	}
	what := "a value"
	if second.Kind == document.Scalar {
		what = fmt.Sprintf("%.60q", second.Text)
	}
	return second.Place.Errorf("%s: %s is in the sweep twice; to run a step again, use repeat", path, what)
}

// describe fills in c's settings and labels, in the order of its kind's fields.
func (d *draft) describe(c *Case) error {
	d.describeStruct(c, reflect.ValueOf(c.Params).Elem(), "")
	for _, e := range d.labels {
		if slices.ContainsFunc(c.Labels, func(l *pb.Label) bool { return document.Fold(l.GetKey()) == document.Fold(e.Key) }) {
			return e.Place.Errorf("label %q is already the label of a parameter: choose another name", e.Key)
		}
		c.Labels = append(c.Labels, &pb.Label{Key: e.Key, Value: strings.TrimSpace(e.Value.Text)})
	}
	return nil
}

func (d *draft) describeStruct(c *Case, v reflect.Value, path string) {
	for _, f := range document.Fields(v.Type()) {
		key, value := document.JoinPath(path, f.Key), v.FieldByIndex(f.Index)
		if slices.Contains(d.swept, key) || f.Tag.Get("label") == "always" && !value.IsZero() {
			c.Labels = append(c.Labels, &pb.Label{Key: key, Value: label(value, slices.Contains(d.swept, key))})
		}
		if inner := reflect.Indirect(value); inner.IsValid() && len(document.Fields(f.Type)) > 0 {
			from := len(c.Settings)
			d.describeStruct(c, inner, key)
			if f.Tag.Get("settings") == "set" {
				set := slices.DeleteFunc(c.Settings[from:], func(l *pb.Label) bool { return slices.Contains([]string{none, "", "[]"}, l.GetValue()) })
				c.Settings = c.Settings[:from+len(set)]
			}
			continue
		}
		c.Settings = append(c.Settings, &pb.Label{Key: key, Value: format(value)})
		for _, swept := range d.swept {
			if strings.HasPrefix(swept, key+".") || strings.HasPrefix(swept, key+"[") {
				c.Labels = append(c.Labels, &pb.Label{Key: swept, Value: formatAt(value, swept[len(key):])})
			}
		}
	}
}

// Named is a group of keys that a label calls by one word, unless a sweep must tell it from its like.
type Named interface {
	// Name also reports whether that word was all that the suite gave.
	Name() (name string, alone bool)
}

func label(v reflect.Value, swept bool) string {
	if named, ok := v.Interface().(Named); ok && !v.IsZero() {
		if name, alone := named.Name(); name != "" && (alone || !swept) {
			return name
		}
	}
	return format(v)
}

// formatAt prints what lies at a key path below v.
func formatAt(v reflect.Value, path string) string {
	for _, key := range document.SplitPath(path) {
		if v = reflect.Indirect(v); !v.IsValid() {
			return none
		}
		if f, ok := document.FindField(document.Fields(v.Type()), key); ok {
			v = v.FieldByIndex(f.Index)
		} else if i, err := strconv.Atoi(key); err == nil && v.Kind() == reflect.Slice && i < v.Len() {
			v = v.Index(i)
		} else {
			return none
		}
	}
	return format(v)
}

// format prints a value in one spelling, however it was given, and as a suite could give it.
func format(v reflect.Value) string {
	if v = reflect.Indirect(v); !v.IsValid() {
		return none
	}
	if s, ok := v.Interface().(fmt.Stringer); ok {
		return s.String()
	}
	if v.CanAddr() {
		if s, ok := v.Addr().Interface().(fmt.Stringer); ok {
			return s.String()
		}
	}
	var parts []string
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, format(v.Index(i)))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case reflect.Struct:
		for _, f := range document.Fields(v.Type()) {
			if value := v.FieldByIndex(f.Index); !value.IsZero() {
				parts = append(parts, f.Key+": "+format(value))
			}
		}
		return "{" + strings.Join(parts, ", ") + "}"
	default:
		return fmt.Sprint(v.Interface())
	}
}
