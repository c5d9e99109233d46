package document

import (
	"encoding"
	"fmt"
	"reflect"
	"strings"
)

// Defaulter is a struct that sets its own defaults when decoding makes one:
// as an element of a list or a map, or behind a nil pointer.
type Defaulter interface{ SetDefaults() }

// Decode parses a document and decodes it as Node.Decode does. It returns the
// tree, whose Errorf places what a later check finds.
func Decode[T any](file string, data []byte, into *T) (*Node, error) {
	root, err := Parse(file, data)
	if err != nil {
		return nil, err
	}
	return root, root.Decode("", into)
}

// Decode stores n in what into points to, whose present values are the defaults.
// Path is n's own key path, for errors.
//
// A struct takes the keys that its fields name by the tag key:"name". The tag
// oneof:"a,b" lists the values of a text, and excludes:"other" names keys that may
// not be given too, whose defaults are then zeroed. A pointer is set to nil by none.
// One value where a list belongs is a list of one. A field of type *Node takes
// whatever is there, and a map takes any keys.
func (n *Node) Decode(path string, into any) error {
	return n.decode(reflect.ValueOf(into).Elem(), path, "")
}

func (n *Node) decode(v reflect.Value, path string, tag reflect.StructTag) error {
	if v.Type() == reflect.TypeFor[*Node]() {
		v.Set(reflect.ValueOf(n))
		return nil
	}
	shape := Shape(v.Type())
	if v.Kind() == reflect.Pointer {
		// In a file, a number that is left blank is a slip. On the command line, it takes the file's away.
		blank := n.Kind == Null && (shape != Scalar || n.Place.Line == 0)
		if blank || n.IsNone() && shape != Scalar {
			v.SetZero()
			return nil
		}
		if v.IsNil() {
			v.Set(withDefaults(v.Type().Elem()))
		}
		return n.decode(v.Elem(), path, tag)
	}
	_, readsText := v.Addr().Interface().(encoding.TextUnmarshaler)
	switch {
	case shape == List:
		return n.decodeList(v, path, tag)
	case n.Kind == Null && (shape == Mapping || v.Type() == reflect.TypeFor[string]() && tag.Get("oneof") == ""):
		return nil
	case n.Kind == Scalar && (shape == Scalar || readsText):
		if err := decodeScalar(v, strings.TrimSpace(n.Text), tag); err != nil {
			return about(n.Place, path, err)
		}
		return nil
	case n.Kind != shape:
		return about(n.Place, path, fmt.Errorf("expected %s, found %s", shape, n.Kind))
	case v.Kind() == reflect.Map:
		return n.decodeMap(v, path, tag)
	}
	return n.decodeStruct(v, path)
}

func withDefaults(t reflect.Type) reflect.Value {
	pointer := reflect.New(t)
	if d, ok := pointer.Interface().(Defaulter); ok {
		d.SetDefaults()
	}
	return pointer
}

func (n *Node) decodeList(v reflect.Value, path string, tag reflect.StructTag) error {
	items := n.Items
	if n.Kind == Scalar || n.Kind == Mapping {
		items = []*Node{n}
	}
	v.SetZero()
	for i, item := range items {
		element := withDefaults(v.Type().Elem()).Elem()
		if err := item.decode(element, fmt.Sprintf("%s[%d]", path, i), tag); err != nil {
			return err
		}
		v.Set(reflect.Append(v, element))
	}
	return nil
}

func (n *Node) decodeMap(v reflect.Value, path string, tag reflect.StructTag) error {
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	for _, e := range n.Entries {
		element := withDefaults(v.Type().Elem()).Elem()
		if err := e.Value.decode(element, JoinPath(path, e.Key), tag); err != nil {
			return err
		}
		v.SetMapIndex(reflect.ValueOf(e.Key).Convert(v.Type().Key()), element)
	}
	return nil
}

func (n *Node) decodeStruct(v reflect.Value, path string) error {
	fields := Fields(v.Type())
	if err := n.Resolve(fields, path); err != nil {
		return err
	}
	for i, e := range n.Entries {
		f, _ := FindField(fields, e.Key)
		for _, other := range fields {
			if !f.Excludes(other) {
				continue
			}
			if at := n.Index(other.Key); at >= 0 && at < i {
				return about(e.Place, path, fmt.Errorf("give %s or %s, not both", other.Key, f.Key))
			}
			v.FieldByIndex(other.Index).SetZero()
		}
		if err := e.Value.decode(v.FieldByIndex(f.Index), JoinPath(path, f.Key), f.Tag); err != nil {
			return err
		}
	}
	return nil
}
