package control

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// PlantKeys choose a model and set its parameters. A key with the tag of is for
// those models alone. Building the model fills in the keys that were left out.
type PlantKeys struct {
	Model string `key:"model"`

	Km             *float64 `key:"km" of:"linix"`
	Jm             *float64 `key:"jm" of:"linix"`
	Dm             *float64 `key:"dm" of:"linix"`
	Ks             *float64 `key:"ks" of:"linix"`
	R1             *float64 `key:"r1" of:"linix"`
	R2             *float64 `key:"r2" of:"linix"`
	Jl             *float64 `key:"jl" of:"linix"`
	Dl             *float64 `key:"dl" of:"linix"`
	Stiction       *bool    `key:"stiction" of:"linix"`
	StictionTorque *float64 `key:"stiction_torque" of:"linix"`

	M1 *float64 `key:"m1" of:"two-mass"`
	M2 *float64 `key:"m2" of:"two-mass"`
	K1 *float64 `key:"k1" of:"two-mass"`
	K2 *float64 `key:"k2" of:"two-mass"`
	K3 *float64 `key:"k3" of:"two-mass"`
	B1 *float64 `key:"b1" of:"two-mass"`
	B2 *float64 `key:"b2" of:"two-mass"`
	B3 *float64 `key:"b3" of:"two-mass"`
	X1 *float64 `key:"x1" of:"two-mass"`
	V1 *float64 `key:"v1" of:"two-mass"`
	X2 *float64 `key:"x2" of:"two-mass"`
	V2 *float64 `key:"v2" of:"two-mass"`

	J *float64 `key:"j" of:"dc-motor"`

	A       Matrix    `key:"a" of:"state-space"`
	B       Matrix    `key:"b" of:"state-space,dc-motor" scalar:"model=dc-motor"`
	C       Matrix    `key:"c" of:"state-space"`
	D       Matrix    `key:"d" of:"state-space"`
	Initial []float64 `key:"initial" of:"state-space"`

	Numerator   []float64 `key:"numerator" of:"transfer-function"`
	Denominator []float64 `key:"denominator" of:"transfer-function"`

	Inputs  []string `key:"inputs" of:"state-space,transfer-function"`
	Outputs []string `key:"outputs" of:"state-space,transfer-function"`

	Output        string          `key:"output"`
	Limit         *float64        `key:"limit"`
	Converters    *bool           `key:"converters"`
	ConverterBits *int            `key:"converter_bits"`
	ConverterSpan *float64        `key:"converter_span"`
	Integrator    string          `key:"integrator" oneof:"exact,euler,rk4"`
	Step          *units.Duration `key:"step"`
}

// Matrix is a list of rows.
type Matrix [][]float64

// String prints the matrix as a suite would give it.
func (m Matrix) String() string {
	var rows []string
	for _, row := range m {
		var values []string
		for _, v := range row {
			values = append(values, strconv.FormatFloat(v, 'g', -1, 64))
		}
		if len(m) == 1 && len(row) == 1 {
			return values[0]
		}
		rows = append(rows, "["+strings.Join(values, ", ")+"]")
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

// fill returns a key's value, and makes fallback that where the key was left out.
func fill[T any](key **T, fallback T) T {
	if *key == nil {
		*key = &fallback
	}
	return **key
}

// refuseStrays finds a key in keys, a struct, that belongs to another model.
func refuseStrays(path string, keys reflect.Value, model string) error {
	var own []string
	stray := ""
	for _, f := range document.Fields(keys.Type()) {
		switch of := f.Tag.Get("of"); {
		case of == "":
		case slices.Contains(strings.Split(of, ","), model):
			own = append(own, f.Key)
		case !keys.FieldByIndex(f.Index).IsZero():
			stray = cmp.Or(stray, f.Key)
		}
	}
	if stray == "" {
		return nil
	}
	return suite.Errorf(path+"."+stray, "the model %s has no %s; it has %s", model, stray, strings.Join(own, ", "))
}

// choose finds the model that the keys name.
func (k *PlantKeys) choose() (model, error) {
	var names []string
	for _, m := range models() {
		names = append(names, m.name)
	}
	name, err := document.Choose("model", k.Model, names)
	if err != nil {
		return model{}, suite.Errorf("plant.model", "%w", err)
	}
	k.Model = name
	return models()[slices.Index(names, name)], refuseStrays("plant", reflect.ValueOf(*k), name)
}

// system builds the model, with the output under control first.
func (k *PlantKeys) system(m model) (plants.System, error) {
	s, err := m.build(k)
	if err != nil {
		return s, suite.Errorf("plant", "%w", err)
	}
	s.InputLimit = fill(&k.Limit, s.InputLimit)
	usual := plants.DefaultLinix().Converter
	if fill(&k.Converters, s.Converter.Bits > 0 || k.ConverterBits != nil || k.ConverterSpan != nil) {
		s.Converter = plants.Converter{Bits: fill(&k.ConverterBits, usual.Bits), Span: fill(&k.ConverterSpan, usual.Span)}
		if s.Converter.Bits == 0 {
			return s, suite.Errorf("plant.converter_bits", "a converter has 2 to 32 bits; for none, set converters: false")
		}
	} else {
		s.Converter = plants.Converter{}
	}
	if err := s.Validate(); err != nil {
		return s, suite.Errorf("plant", "%w", err)
	}
	first, err := findOutput(s, "plant.output", &k.Output)
	if err != nil {
		return s, err
	}
	s.Outputs, s.C = toFront(s.Outputs, first), toFront(s.C, first)
	if s.D != nil {
		s.D = toFront(s.D, first)
	}
	return s, nil
}

// findOutput returns the place of the output that a key names, or else of the first, and spells the key as that.
func findOutput(s plants.System, key string, name *string) (int, error) {
	var names []string
	for _, output := range s.Outputs {
		names = append(names, output.Name)
	}
	found, err := document.Choose("output", cmp.Or(*name, names[0]), names)
	if err != nil {
		return 0, suite.Errorf(key, "%w", err)
	}
	*name = found
	return slices.Index(names, found), nil
}

func toFront[T any](list []T, i int) []T { return slices.Concat(list[i:i+1], list[:i], list[i+1:]) }

// maxSubsteps bounds the integrator's steps in one period, so that a release always ends.
const maxSubsteps = 100_000

// describe returns s as a node takes it, and checks that a node can.
func (k *PlantKeys) describe(s plants.System, period units.Duration) (*pb.PlantModel, error) {
	if k.Integrator == "" {
		if k.Integrator = "exact"; s.Stiction.Deceleration > 0 {
			k.Integrator = "rk4"
		}
	}
	step := period
	if k.Integrator != "exact" {
		step = fill(&k.Step, min(period, units.Millisecond))
	}
	if step <= 0 || period/step > maxSubsteps {
		return nil, suite.Errorf("plant.step", "%v is too short: a period takes at most %d steps", step, maxSubsteps)
	}
	m := plantproto.Model(s, pb.Integrator(pb.Integrator_value["INTEGRATOR_"+strings.ToUpper(k.Integrator)]), time.Duration(step))
	if _, _, err := plantproto.Plant(m); err != nil {
		return nil, suite.Errorf("plant.integrator", "%w", err)
	}
	return m, nil
}
