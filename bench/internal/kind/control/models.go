package control

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/plants"
)

// model is a plant that a suite can name, with the experiment that goes with it.
type model struct {
	name  string
	build func(*PlantKeys) (plants.System, error)

	period, duration units.Duration
	amplitude        float64
	// controller is the published one, if there is any.
	controller *ControllerKeys
}

const modelTwoMass = "two-mass"

// models is the table of plants.
func models() []model {
	const ms = units.Millisecond
	return []model{
		{"linix", buildLinix, 10 * ms, 3000 * ms, 1, &ControllerKeys{Model: controllerPID, P: new(9.0), I: new(0.00001), D: new(85.0), Limit: new(0.6)}},
		{modelTwoMass, func(k *PlantKeys) (plants.System, error) { return k.twoMass().System() }, ms, 1000 * ms, 1, nil},
		{"dc-motor", buildMotor, ms, 500 * ms, 10, &ControllerKeys{Model: controllerIncremental, Kp: new(0.1), Ki: new(50.0), Kd: new(0.0), Limit: new(5.0)}},
		{"state-space", buildStateSpace, ms, 1000 * ms, 1, nil},
		{"transfer-function", buildTransferFunction, ms, 1000 * ms, 1, nil},
	}
}

// usualStiction, in N·m, leaves the published controller a standing error below 0.01 rad.
const usualStiction = 0.02

func buildLinix(k *PlantKeys) (plants.System, error) {
	l := plants.DefaultLinix()
	l.Km, l.Jm, l.Dm, l.Ks = fill(&k.Km, l.Km), fill(&k.Jm, l.Jm), fill(&k.Dm, l.Dm), fill(&k.Ks, l.Ks)
	l.R1, l.R2, l.Jl, l.Dl = fill(&k.R1, l.R1), fill(&k.R2, l.R2), fill(&k.Jl, l.Jl), fill(&k.Dl, l.Dl)
	if fill(&k.Stiction, k.StictionTorque != nil) {
		l.Stiction = fill(&k.StictionTorque, usualStiction)
	}
	return l.System()
}

func (k *PlantKeys) twoMass() plants.TwoMass {
	t := plants.DefaultTwoMass()
	return plants.TwoMass{
		M1: fill(&k.M1, t.M1), M2: fill(&k.M2, t.M2),
		K1: fill(&k.K1, t.K1), K2: fill(&k.K2, t.K2), K3: fill(&k.K3, t.K3),
		B1: fill(&k.B1, t.B1), B2: fill(&k.B2, t.B2), B3: fill(&k.B3, t.B3),
		X1: fill(&k.X1, t.X1), V1: fill(&k.V1, t.V1), X2: fill(&k.X2, t.X2), V2: fill(&k.V2, t.V2),
	}
}

func buildMotor(k *PlantKeys) (plants.System, error) {
	m := plants.DefaultDCMotor()
	if k.B == nil {
		k.B = Matrix{{m.B}}
	}
	if len(k.B) != 1 || len(k.B[0]) != 1 {
		return plants.System{}, errors.New("the motor's b is one number")
	}
	m.J, m.B = fill(&k.J, m.J), k.B[0][0]
	return m.System()
}

func buildStateSpace(k *PlantKeys) (plants.System, error) {
	if len(k.A) == 0 || len(k.B) == 0 || len(k.C) == 0 {
		return plants.System{}, errors.New("a state-space plant needs a, b and c, each a list of rows, as in a: [[0, 1], [-4, -2]]")
	}
	// A flat list reads as a column, but c has a column for each state, so there it can only mean a row.
	if len(k.C) == len(k.A) && !slices.ContainsFunc(k.C, func(row []float64) bool { return len(row) != 1 }) {
		k.C = Matrix{slices.Concat(k.C...)}
	}
	s := plants.System{A: k.A, B: k.B, C: k.C, D: k.D, Initial: k.Initial}
	return s, k.nameSignals(&s)
}

func buildTransferFunction(k *PlantKeys) (plants.System, error) {
	if len(k.Numerator) == 0 || len(k.Denominator) == 0 {
		return plants.System{}, errors.New("a transfer function needs a numerator and a denominator, each a list of coefficients, highest power first")
	}
	s, err := plants.TransferFunction{Numerator: k.Numerator, Denominator: k.Denominator}.System()
	if err != nil {
		return s, err
	}
	return s, k.nameSignals(&s)
}

// The signals that a control loop adds to the plant's.
const (
	signalSetpoint  = "setpoint"
	signalReference = "reference"
)

// nameSignals gives the user's names to the inputs and outputs. They head the
// columns of a CSV file, so they are plain words.
func (k *PlantKeys) nameSignals(s *plants.System) (err error) {
	word := regexp.MustCompile(`^\pL[\pL\pN_-]{0,59}$`)
	taken := []string{"time_s", signalSetpoint, signalReference}
	name := func(key string, given []string, count int, usual string) (signals []plants.Signal) {
		if given != nil && len(given) != count {
			err = fmt.Errorf("%s has %d names, but the plant has %d %[1]s", key, len(given), count)
			return nil
		}
		if count > plants.MaxOutputs {
			return make([]plants.Signal, count) // which Validate refuses
		}
		for i := range count {
			signal := plants.Signal{Name: usual}
			if given != nil {
				signal.Name = given[i]
			} else if count > 1 {
				signal.Name += strconv.Itoa(i + 1)
			}
			if !word.MatchString(signal.Name) {
				err = fmt.Errorf("%s: %.70q cannot name a signal: use a letter, then up to 59 letters, digits, _ or -", key, signal.Name)
			} else if slices.ContainsFunc(taken, func(other string) bool { return document.Fold(other) == document.Fold(signal.Name) }) {
				err = fmt.Errorf("%s: there is a signal %q already", key, signal.Name)
			}
			taken, signals = append(taken, signal.Name), append(signals, signal)
		}
		return signals
	}
	s.Outputs = name("outputs", k.Outputs, len(s.C), "output")
	s.Inputs = name("inputs", k.Inputs, len(s.B[0]), "command")
	return err
}
