package permit

import (
	"fmt"
	"math"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/hilbench/hilbench/internal/version"
)

const (
	// maxNs is 36 years: above any host's uptime, and far below an overflow when a few are added.
	maxNs = 1 << 60
	// maxPayload is above the largest frame that Linux sends.
	maxPayload = 1 << 16
)

// checkFields holds every field of m to the bounds of its type and unit, so
// that a new role is covered without a word here. It passes each message to part.
func checkFields(m protoreflect.Message, part func(any) error) error {
	if len(m.GetUnknown()) > 0 {
		return tooNew("a setting of " + string(m.Descriptor().Name()))
	}
	err := part(m.Interface())
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case err != nil:
		case field.IsMap():
			err = fmt.Errorf("%s: a task holds no maps", field.Name())
		case field.IsList():
			for i := 0; i < value.List().Len() && err == nil; i++ {
				err = checkValue(field, value.List().Get(i), part)
			}
		default:
			err = checkValue(field, value, part)
		}
		return err == nil
	})
	return err
}

func checkValue(field protoreflect.FieldDescriptor, value protoreflect.Value, part func(any) error) error {
	name := string(field.Name())
	sound := true
	switch field.Kind() {
	case protoreflect.MessageKind:
		return checkFields(value.Message(), part)
	case protoreflect.EnumKind:
		if field.Enum().Values().ByNumber(value.Enum()) == nil {
			return tooNew(fmt.Sprintf("%s %d", name, value.Enum()))
		}
	case protoreflect.DoubleKind:
		sound = !math.IsNaN(value.Float())
	case protoreflect.Int32Kind:
		sound = !strings.HasSuffix(name, "_bytes") || value.Int() >= 0 && value.Int() <= maxPayload
	case protoreflect.Int64Kind: // what can be negative is a sint64
		sound = value.Int() >= 0 && value.Int() <= maxNs
	case protoreflect.Sint64Kind:
		sound = value.Int() >= -maxNs && value.Int() <= maxNs
	case protoreflect.BytesKind:
		if len(value.Bytes()) > maxPayload {
			return fmt.Errorf("%s is longer than %d bytes", name, maxPayload)
		}
	}
	if !sound {
		return fmt.Errorf("%s.%s cannot be %v", field.ContainingMessage().Name(), name, value)
	}
	return nil
}

// tooNew refuses what would otherwise be ignored, and give a figure for something else than was asked.
func tooNew(what string) error {
	return fmt.Errorf("it runs benchctl %s, which does not know %s; run one version everywhere", version.String(), what)
}
