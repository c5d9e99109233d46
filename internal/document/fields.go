package document

import (
	"encoding"
	"reflect"
	"slices"
	"strings"
)

// Field is a field of a struct that has a key tag.
type Field struct {
	Key string
	// Index leads to the field, through embedded structs.
	Index []int
	Type  reflect.Type
	Tag   reflect.StructTag
}

// Fields returns the keyed fields of a struct, with those of its embedded structs in their place.
func Fields(t reflect.Type) []Field {
	t = Indirect(t)
	if t.Kind() != reflect.Struct {
		return nil
	}
	var fields []Field
	for _, f := range reflect.VisibleFields(t) {
		if key := f.Tag.Get("key"); key != "" && key != "-" {
			fields = append(fields, Field{Key: key, Index: f.Index, Type: f.Type, Tag: f.Tag})
		}
	}
	return fields
}

// Keys returns the key of each field.
func Keys(fields []Field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Key
	}
	return keys
}

// FindField returns the field that key names.
func FindField(fields []Field, key string) (Field, bool) {
	key = Fold(key)
	for _, f := range fields {
		if Fold(f.Key) == key {
			return f, true
		}
	}
	return Field{}, false
}

// Excludes reports whether f and other may not both be given. A tag on either of them says so.
func (f Field) Excludes(other Field) bool {
	return slices.Contains(strings.Split(f.Tag.Get("excludes"), ","), other.Key) ||
		slices.Contains(strings.Split(other.Tag.Get("excludes"), ","), f.Key)
}

// Indirect returns the type that t points to, or t.
func Indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// Shape returns the kind of node that a type is decoded from.
func Shape(t reflect.Type) Kind {
	t = Indirect(t)
	switch {
	case len(Fields(t)) > 0:
		return Mapping
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return Scalar
	case t.Kind() == reflect.Slice:
		return List
	case t.Kind() == reflect.Map, t.Kind() == reflect.Struct:
		return Mapping
	}
	return Scalar
}

// Resolve rewrites the keys of a mapping as fields spell them, and nests dotted keys
// such as plant.jl. It refuses a key that is unknown, or given twice in any spelling.
// Also lists further keys that the caller has taken out, as candidates for the nearest.
func (n *Node) Resolve(fields []Field, path string, also ...string) error {
	entries := n.Entries
	n.Entries = nil
	nested := map[string]bool{}
	for _, e := range entries {
		f, ok := FindField(fields, e.Key)
		if head, rest, dotted := strings.Cut(e.Key, "."); !ok && dotted {
			if f, ok = FindField(fields, head); ok {
				e.Value = &Node{Kind: Mapping, Place: e.Place, Entries: []Entry{{Key: rest, Place: e.Place, Value: e.Value}}}
				nested[f.Key] = true
			}
		}
		if !ok {
			return about(e.Place, path, Unknown("key", e.Key, append(Keys(fields), also...)))
		}
		e.Key = f.Key
		i := n.Index(f.Key)
		switch {
		case i < 0:
			n.Entries = append(n.Entries, e)
		case nested[f.Key] && e.Value.Kind == Mapping && n.Entries[i].Value.Kind == Mapping:
			n.Entries[i].Value.Entries = append(n.Entries[i].Value.Entries, e.Value.Entries...)
		default:
			return givenTwice(e, n.Entries[i].Place)
		}
	}
	return nil
}
