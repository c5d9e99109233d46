package suite

import (
	"reflect"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// setting is one --set argument.
type setting struct {
	place     document.Place
	key, text string
}

// override applies a --set argument to every step that has its key.
func override(drafts []*draft, argument string) error {
	key, text, ok := strings.Cut(argument, "=")
	s := setting{place: document.Place{File: "--set " + argument}, key: strings.TrimSpace(key), text: strings.TrimSpace(text)}
	if !ok || s.key == "" || s.text == "" {
		return s.place.Errorf("expected KEY=VALUE, such as count=1000")
	}
	applied := false
	var known []string
	for _, d := range drafts {
		has, err := d.set(s)
		if err != nil {
			return inStep(d.name, err)
		}
		applied = applied || has
		for _, key := range d.settableKeys(s.key) {
			if !slices.Contains(known, key) {
				known = append(known, key)
			}
		}
	}
	if !applied {
		return s.place.Errorf("no chosen step has it: %w", document.Unknown("key", s.key, known))
	}
	return nil
}

// value reads the argument's value, afresh for each place that it goes to.
// Commas make a list where split is set.
func (s setting) value(split bool) (*document.Node, error) {
	if strings.ContainsAny(s.text[:1], `[{"'`) {
		return document.ParseArgument(s.place.File, s.text)
	}
	if !split || !strings.Contains(s.text, ",") {
		return scalar(s.place, s.text), nil
	}
	list := &document.Node{Kind: document.List, Place: s.place}
	for item := range strings.SplitSeq(s.text, ",") {
		if item = strings.TrimSpace(item); len(item) == 3 && item[0] == '0' && strings.Trim(item, "0123456789") == "" {
			return nil, s.place.Errorf("commas separate the values of a sweep: write a number without them")
		}
		list.Items = append(list.Items, scalar(s.place, item))
	}
	return list, nil
}

// set applies s, and reports whether the step has its key.
func (d *draft) set(s setting) (bool, error) {
	first, rest, _ := strings.Cut(s.key, ".")
	f, common := document.FindField(headingFields(), first)
	if !common {
		path := document.SplitPath(s.key)
		if !hasPath(d.paramsType, path) {
			return false, nil
		}
		return true, s.store(d.paramsType, d.params, path)
	}
	value, err := s.value(false)
	switch {
	case err != nil:
		return false, err
	case f.Key == "name" || f.Key == "kind":
		return false, s.place.Errorf("a step's %s cannot be overridden", f.Key)
	case f.Key == "limits":
		return d.setLimit(rest, value)
	case f.Key == "labels" && rest != "":
		return true, d.addLabels(&document.Node{Kind: document.Mapping, Entries: []document.Entry{{Key: rest, Place: s.place, Value: value}}})
	case f.Key == "labels":
		return true, d.addLabels(value)
	case rest != "":
		return false, nil
	}
	d.heading.Set(f.Key, value)
	return true, nil
}

// setLimit replaces the limits on one subject, or all of them where key is empty.
func (d *draft) setLimit(key string, value *document.Node) (bool, error) {
	subject, ok := d.kind.subject(key)
	if key != "" && !ok {
		return false, nil
	}
	limits, err := readLimits(d.kind, key, value)
	d.limits = append(slices.DeleteFunc(d.limits, func(old *pb.Limit) bool {
		return key == "" || limit.Subject(old) == limit.Subject(subject)
	}), limits...)
	return true, err
}

func hasPath(t reflect.Type, path []string) bool {
	for _, key := range path {
		f, ok := document.FindField(document.Fields(t), key)
		if !ok {
			return false
		}
		t = f.Type
	}
	return len(path) > 0
}

// store puts the value at path below n, a mapping for the struct t or a sweep of them.
func (s setting) store(t reflect.Type, n *document.Node, path []string) error {
	if n.Kind == document.List {
		for _, item := range n.Items {
			if item.IsNone() {
				continue
			}
			if err := s.store(t, item, path); err != nil {
				return err
			}
		}
		return nil
	}
	if n.Kind != document.Mapping {
		return s.place.Errorf("the suite gives %q at %s, which has no keys to set", n.Text, n.Place)
	}
	fields := document.Fields(t)
	f, _ := document.FindField(fields, path[0])
	for _, other := range fields {
		if given := n.Get(other.Key); f.Excludes(other) && given != nil && given.Place.Line > 0 {
			n.Delete(other.Key)
		}
	}
	if len(path) == 1 {
		value, err := s.value(true)
		if err == nil {
			n.Set(f.Key, value)
		}
		return err
	}
	if child := n.Get(f.Key); child == nil || child.IsNone() {
		n.Set(f.Key, &document.Node{Kind: document.Mapping, Place: s.place})
	}
	return s.store(f.Type, n.Get(f.Key), path[1:])
}

// settableKeys lists the keys that an unknown key might have been meant as.
func (d *draft) settableKeys(unknown string) []string {
	if first, rest, _ := strings.Cut(unknown, "."); document.Nearest(first, append(keyPaths(d.paramsType, ""), "limits")) == "limits" && rest != "" {
		keys := d.kind.subjects(rest)
		for i := range keys {
			keys[i] = "limits." + keys[i]
		}
		return keys
	}
	return append(keyPaths(d.paramsType, ""), "repeat", "rounds", "optional", "limits")
}

func keyPaths(t reflect.Type, path string) []string {
	var paths []string
	for _, f := range document.Fields(t) {
		key := document.JoinPath(path, f.Key)
		paths = append(append(paths, key), keyPaths(f.Type, key)...)
	}
	return paths
}
