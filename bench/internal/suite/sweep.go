package suite

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
)

// sweep is a value of a step, seen beside the type that it will be decoded into.
type sweep struct {
	node *document.Node
	path string
	// isAxis says that a case takes one of the parts. Otherwise it takes them
	// all: they are the node's entries or items.
	isAxis bool
	parts  []*sweep
}

func newSweep(t reflect.Type, n *document.Node, path string) (*sweep, error) {
	t = document.Indirect(t)
	s := &sweep{node: n, path: path, isAxis: nodeDepth(n) > typeDepth(t)}
	var err error
	add := func(t reflect.Type, child *document.Node, path string) {
		if err == nil {
			var part *sweep
			part, err = newSweep(t, child, path)
			s.parts = append(s.parts, part)
		}
	}
	switch fields := document.Fields(t); {
	case s.isAxis && len(n.Items) == 0:
		return nil, n.Place.Errorf("%s: the list is empty, so there is nothing to run", path)
	case s.isAxis:
		for _, item := range n.Items {
			add(t, item, path)
		}
	case n.Kind == document.List:
		for i, item := range n.Items {
			add(t.Elem(), item, fmt.Sprintf("%s[%d]", path, i))
		}
	case n.Kind == document.Mapping && len(fields) > 0:
		if err := n.Resolve(fields, path); err != nil {
			return nil, err
		}
		for _, e := range n.Entries {
			f, _ := document.FindField(fields, e.Key)
			add(sweptAs(f, n), e.Value, document.JoinPath(path, e.Key))
		}
	}
	return s, err
}

// sweptAs returns the type of one value of a field of the group n.
func sweptAs(f document.Field, n *document.Node) reflect.Type {
	if key, value, ok := strings.Cut(f.Tag.Get("scalar"), "="); ok && n.Get(key) != nil && document.Fold(n.Get(key).Text) == document.Fold(value) {
		return reflect.TypeFor[float64]()
	}
	return f.Type
}

// nodeDepth counts the lists directly within each other at n.
func nodeDepth(n *document.Node) int {
	if n.Kind != document.List {
		return 0
	}
	deepest := 0
	for _, item := range n.Items {
		deepest = max(deepest, nodeDepth(item))
	}
	return 1 + deepest
}

func typeDepth(t reflect.Type) int {
	if document.Shape(t) != document.List {
		return 0
	}
	return 1 + typeDepth(document.Indirect(t).Elem())
}

// size counts the cases without making them. A float cannot overflow.
func (s *sweep) size() float64 {
	sum, product := 0.0, 1.0
	for _, part := range s.parts {
		n := part.size()
		sum, product = sum+n, product*n
	}
	if s.isAxis {
		return sum
	}
	return product
}

// axes names the outermost lists that are swept, with their sizes.
func (s *sweep) axes() []string {
	if s.isAxis {
		return []string{fmt.Sprintf("%s (%.0f)", s.path, s.size())}
	}
	var axes []string
	for _, part := range s.parts {
		axes = append(axes, part.axes()...)
	}
	return axes
}

// expand returns the node of each case. The first key varies slowest.
func (s *sweep) expand() []*document.Node {
	if s.isAxis {
		var nodes []*document.Node
		for _, part := range s.parts {
			nodes = append(nodes, part.expand()...)
		}
		return nodes
	}
	nodes := []*document.Node{s.node}
	for i, part := range s.parts {
		values := part.expand()
		if len(values) == 1 && values[0] == part.node {
			continue
		}
		var next []*document.Node
		for _, n := range nodes {
			for _, value := range values {
				next = append(next, withPart(*n, i, value))
			}
		}
		nodes = next
	}
	return nodes
}

func withPart(n document.Node, i int, value *document.Node) *document.Node {
	n.Items, n.Entries = slices.Clone(n.Items), slices.Clone(n.Entries)
	if n.Kind == document.List {
		n.Items[i] = value
	} else {
		n.Entries[i].Place, n.Entries[i].Value = value.Place, value
	}
	return &n
}

// labelPaths returns the key paths that tell the cases apart. For a list of
// mappings those are the keys which the mappings do not all give alike.
func (s *sweep) labelPaths() []string {
	var paths []string
	if s.isAxis {
		paths = differences(s.path, s.parts)
	}
	for _, part := range s.parts {
		paths = append(paths, part.labelPaths()...)
	}
	return paths
}

// differences returns the key paths, at or below path, at which the alternatives differ.
// An alternative is nil where it does not give path at all.
func differences(path string, alternatives []*sweep) []string {
	var keys []string
	for _, a := range alternatives {
		if a == nil {
			continue
		}
		if a.node.Kind != document.Mapping && !a.node.IsNone() || len(a.parts) != len(a.node.Entries) {
			return []string{path}
		}
		for _, e := range a.node.Entries {
			if !slices.Contains(keys, e.Key) {
				keys = append(keys, e.Key)
			}
		}
	}
	if len(keys) == 0 {
		return []string{path}
	}
	var paths []string
	for _, key := range keys {
		values := make([]*sweep, len(alternatives))
		for i, a := range alternatives {
			if a != nil && a.node.Index(key) >= 0 {
				values[i] = a.parts[a.node.Index(key)]
			}
		}
		if slices.ContainsFunc(values, func(v *sweep) bool { return v == nil || values[0] == nil || !alike(v.node, values[0].node) }) {
			paths = append(paths, differences(document.JoinPath(path, key), values)...)
		}
	}
	return paths
}

func alike(a, b *document.Node) bool {
	return a.Kind == b.Kind && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, alike) &&
		slices.EqualFunc(a.Entries, b.Entries, func(x, y document.Entry) bool { return x.Key == y.Key && alike(x.Value, y.Value) })
}
