// Package plantproto turns plants, controllers and set-points into messages and
// back, so that a node and the coordinator's reference run the same arithmetic.
package plantproto

import (
	"errors"
	"time"

	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Model describes s, and how to advance it.
func Model(s plants.System, integrator pb.Integrator, step time.Duration) *pb.PlantModel {
	return &pb.PlantModel{
		A: toRows(s.A), B: toRows(s.B), C: toRows(s.C), D: toRows(s.D),
		Initial: s.Initial, InputLimit: s.InputLimit,
		ConverterBits: int32(s.Converter.Bits), ConverterSpan: s.Converter.Span,
		StictionState: int32(s.Stiction.State), StictionDeceleration: s.Stiction.Deceleration,
		Integrator: integrator, StepNs: int64(step),
	}
}

// Plant returns the plant that m describes, and its system, whose signals have no names.
func Plant(m *pb.PlantModel) (*plants.Plant, plants.System, error) {
	s := plants.System{
		A: fromRows(m.GetA()), B: fromRows(m.GetB()), C: fromRows(m.GetC()), D: fromRows(m.GetD()),
		Initial: m.GetInitial(), InputLimit: m.GetInputLimit(),
		Outputs:   make([]plants.Signal, len(m.GetC())),
		Converter: plants.Converter{Bits: int(m.GetConverterBits()), Span: m.GetConverterSpan()},
		Stiction:  plants.Stiction{State: int(m.GetStictionState()), Deceleration: m.GetStictionDeceleration()},
	}
	if len(s.B) > 0 {
		s.Inputs = make([]plants.Signal, len(s.B[0]))
	}
	// The two enumerations have the same numbers.
	p, err := plants.New(s, plants.Integrator(m.GetIntegrator()), time.Duration(m.GetStepNs()))
	return p, s, err
}

// Controller returns a controller that has seen no sample.
func Controller(law *pb.ControlLaw) (plants.Controller, error) {
	if law.GetPeriodNs() <= 0 {
		return nil, errors.New("the controller has no period")
	}
	if law.GetIncremental() {
		return &plants.IncrementalPID{Kp: law.GetP(), Ki: law.GetI(), Kd: law.GetD(), Limit: law.GetLimit(), Period: time.Duration(law.GetPeriodNs())}, nil
	}
	return &plants.PID{P: law.GetP(), I: law.GetI(), D: law.GetD(), Limit: law.GetLimit()}, nil
}

// Setpoint returns the set-point that s describes.
func Setpoint(s *pb.Setpoint) (plants.Setpoint, error) {
	setpoint := plants.Setpoint{
		Shape:     plants.Shape(s.GetShape()), // the two enumerations have the same numbers
		Amplitude: s.GetAmplitude(), Offset: s.GetOffset(),
		Start: time.Duration(s.GetStartNs()), Period: time.Duration(s.GetPeriodNs()),
	}
	if setpoint.Shape != plants.Step && setpoint.Period <= 0 {
		return setpoint, errors.New("the set-point has no period")
	}
	return setpoint, nil
}

func toRows(matrix [][]float64) (rows []*pb.MatrixRow) {
	for _, row := range matrix {
		rows = append(rows, &pb.MatrixRow{Values: row})
	}
	return rows
}

func fromRows(rows []*pb.MatrixRow) (matrix [][]float64) {
	for _, row := range rows {
		matrix = append(matrix, row.GetValues())
	}
	return matrix
}
