package plants_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/reference"
	"github.com/hilbench/hilbench/plants"
)

const ms = time.Millisecond

type model interface {
	System() (plants.System, error)
}

func start(t rapid.TB, m model, integrator plants.Integrator, step time.Duration) *plants.Plant {
	t.Helper()
	s, err := m.System()
	if err != nil {
		t.Fatal(err)
	}
	p, err := plants.New(s, integrator, step)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

func idealLinix() plants.Linix {
	l := plants.DefaultLinix()
	l.Converter = plants.Converter{}
	return l
}

func linixPID() *plants.PID { return &plants.PID{P: 9, D: 85, I: 0.00001, Limit: 0.6} }

func TestLinixMatchesTheReference(t *testing.T) {
	want := reference.Load(t, "linix-step.csv")
	for integrator, step := range map[plants.Integrator]time.Duration{plants.Exact: 10 * ms, plants.RK4: ms / 4} {
		for late := range 3 {
			p, pid := start(t, idealLinix(), integrator, step), linixPID()
			commands := make([]float64, late)
			for n, angle := range want[fmt.Sprint("motor_angle_delay", late)] {
				p.AdvanceTo(time.Duration(n) * 10 * ms)
				near(t, fmt.Sprintf("integrator %d, %d late, angle %d", integrator, late, n), p.Output(0), angle, 1e-6)
				commands = append(commands, pid.Step(1-p.Output(0)))
				p.SetInput(0, commands[n])
				if late == 0 {
					near(t, "load angle", p.Output(1), want["load_angle_delay0"][n], 1e-6)
					near(t, "command", p.Input(0), want["command_delay0"][n], 1e-6)
				}
			}
		}
	}
}

func TestTwoMassesMatchTheReference(t *testing.T) {
	want := reference.Load(t, "two-mass-euler.csv")
	p := start(t, plants.DefaultTwoMass(), plants.Euler, ms)
	for n := range want["time_s"] {
		p.AdvanceTo(time.Duration(n) * 10 * ms)
		for i, name := range []string{"x1", "v1", "x2", "v2"} {
			near(t, fmt.Sprint(name, " in row ", n), p.Output(i), want[name][n], 1e-6)
		}
	}
}

func TestStepResponsesMatchTheirClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		model model
		want  func(t float64) float64
	}{
		"motor":      {plants.DCMotor{J: 2, B: 4}, func(t float64) float64 { return (1 - math.Exp(-2*t)) / 4 }},
		"held motor": {plants.DCMotor{J: 2, B: 4, Limit: 0.5}, func(t float64) float64 { return (1 - math.Exp(-2*t)) / 8 }},
		"oscillator": {plants.TransferFunction{Numerator: []float64{18}, Denominator: []float64{2, 0, 18}}, func(t float64) float64 { return 1 - math.Cos(3*t) }},
		"lead":       {plants.TransferFunction{Numerator: []float64{0, 3, 1}, Denominator: []float64{0, 1, 1}}, func(t float64) float64 { return 1 + 2*math.Exp(-t) }},
		"integrator": {plants.TransferFunction{Numerator: []float64{1, 1}, Denominator: []float64{1, 0, 0}}, func(t float64) float64 { return t + t*t/2 }},
	} {
		for integrator, tolerance := range map[plants.Integrator]float64{plants.Exact: 1e-12, plants.RK4: 1e-10, plants.Euler: 1e-2} {
			p := start(t, c.model, integrator, ms)
			p.SetInput(0, 1)
			for _, at := range []time.Duration{1, 12345, 7 * ms, 8 * ms, 1234567891} {
				p.AdvanceTo(at)
				near(t, fmt.Sprintf("%s by integrator %d at %v", name, integrator, at), p.Output(0), c.want(at.Seconds()), tolerance)
			}
		}
	}
}

// A current loop in front of a slow load has coefficients that are far apart.
func TestExactTakesAStiffPlant(t *testing.T) {
	const fast = 1e6
	p := start(t, plants.TransferFunction{Numerator: []float64{fast}, Denominator: []float64{1, fast + 1, fast}}, plants.Exact, ms)
	p.SetInput(0, 1)
	p.AdvanceTo(time.Second)
	near(t, "output", p.Output(0), 1-math.Exp(-1)*fast/(fast-1), 1e-9)
}

func TestExactDoesNotDependOnWhereItStops(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		whole, pieces := start(t, plants.DefaultTwoMass(), plants.Exact, ms), start(t, plants.DefaultTwoMass(), plants.Exact, ms)
		for _, span := range rapid.SliceOfN(rapid.Int64Range(0, 1e9), 1, 8).Draw(t, "spans") {
			pieces.AdvanceTo(pieces.Now() + time.Duration(span))
		}
		whole.AdvanceTo(pieces.Now())
		for i := range 4 {
			near(t, "output", pieces.Output(i), whole.Output(i), 1e-10)
		}
	})
}

func TestStiction(t *testing.T) {
	l := idealLinix()
	l.Stiction = 0.02
	p := start(t, l, plants.RK4, ms)
	p.SetInput(0, 0.99*l.Stiction/l.Km)
	p.AdvanceTo(time.Second)
	near(t, "angle below the break-away torque", p.Output(0), 0, 0)

	p, pid := start(t, l, plants.RK4, ms), linixPID()
	var before float64
	for p.Now() < 10*time.Second {
		before = p.Output(0)
		p.SetInput(0, pid.Step(1-before))
		p.AdvanceTo(p.Now() + 10*ms)
	}
	near(t, "angle at rest", p.Output(0), before, 0)
	// The load's spring can pull as well, so the bound is twice what P alone leaves.
	if e := math.Abs(1 - before); e == 0 || e > 2*l.Stiction/(l.Km*pid.P) {
		t.Errorf("the standing error is %g", e)
	}
}

func TestConverter(t *testing.T) {
	const level = 20.0 / 4096
	for in, want := range map[float64]float64{0: 0, 0.002: 0, 0.003: level, -0.003: -level, 1: 205 * level, 10: 10 - level, 99: 10 - level, -99: -10} {
		near(t, fmt.Sprint("conversion of ", in), plants.Converter{Bits: 12, Span: 10}.Convert(in), want, 0)
	}
}

func TestControllers(t *testing.T) {
	errs := []float64{1, 3, -2, 0}
	for name, c := range map[string]struct {
		controller plants.Controller
		want       []float64
	}{
		"positional":          {&plants.PID{P: 2, I: 0.5, D: 10}, []float64{12.5, 28, -53, 21}},
		"bounded positional":  {&plants.PID{P: 2, I: 0.5, D: 10, Limit: 25}, []float64{12.5, 25, -25, 21}},
		"incremental":         {&plants.IncrementalPID{Kp: 2, Ki: 5, Kd: 1, Period: 100 * ms}, []float64{12.5, 28, -53, 21}},
		"bounded incremental": {&plants.IncrementalPID{Kp: 2, Ki: 5, Kd: 1, Period: 100 * ms, Limit: 25}, []float64{12.5, 25, -25, 25}},
	} {
		for n, e := range errs {
			near(t, fmt.Sprint(name, " command ", n), c.controller.Step(e), c.want[n], 1e-12)
		}
	}
}

func TestSetpoints(t *testing.T) {
	at := []time.Duration{0, 10 * ms, 20 * ms, 30 * ms, 40 * ms, 50 * ms, 60 * ms}
	for shape, want := range map[plants.Shape][]float64{
		plants.Step:   {1, 3, 3, 3, 3, 3, 3},
		plants.Square: {1, 3, 3, 1, 1, 3, 3},
		plants.Sine:   {1, 1, 3, 1, -1, 1, 3},
		plants.Ramp:   {1, 1, 1.5, 2, 2.5, 3, 3},
	} {
		s := plants.Setpoint{Shape: shape, Amplitude: 2, Offset: 1, Start: 10 * ms, Period: 40 * ms}
		for i := range at {
			near(t, fmt.Sprintf("shape %d at %v", shape, at[i]), s.At(at[i]), want[i], 1e-12)
		}
	}
}

type changed func(*plants.System)

func (c changed) System() (plants.System, error) {
	s, err := idealLinix().System()
	c(&s)
	return s, err
}

func TestBadModelsAreNamed(t *testing.T) {
	for want, m := range map[string]model{
		"jm is 0":                  plants.Linix{Jl: 1},
		"m2 is -1":                 plants.TwoMass{M1: 1, M2: -1},
		"j is NaN":                 plants.DCMotor{J: math.NaN()},
		"degree, 2, is above":      plants.TransferFunction{Numerator: []float64{1, 0, 0}, Denominator: []float64{1, 1}},
		"denominator has degree 0": plants.TransferFunction{Numerator: []float64{1}, Denominator: []float64{0, 1}},
		"row 2 of a has 1 values":  changed(func(s *plants.System) { s.A[1] = []float64{1} }),
		"b has 3 rows":             changed(func(s *plants.System) { s.B = s.B[1:] }),
		"row 1 of c holds":         changed(func(s *plants.System) { s.C[0][0] = math.Inf(1) }),
		"initial has 1 values":     changed(func(s *plants.System) { s.Initial = []float64{1} }),
		"use the integrator rk4":   changed(func(s *plants.System) { s.Stiction.Deceleration = 1 }),
		"scale its states":         changed(func(s *plants.System) { s.A[0][0] = 1e300 }),
	} {
		s, err := m.System()
		if err == nil {
			_, err = plants.New(s, plants.Exact, ms)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

type stepping struct {
	name       string
	integrator plants.Integrator
	span       time.Duration
}

// steppings are steps of the usual length, and one to a command's arrival.
func steppings() []stepping {
	return []stepping{{"exact", plants.Exact, ms}, {"rk4", plants.RK4, ms}, {"euler", plants.Euler, ms}, {"exact-odd-span", plants.Exact, 61_237}}
}

// linixStep reads the angle, runs the controller, sets the current and advances.
func (s stepping) linixStep(tb testing.TB) func() {
	l := plants.DefaultLinix()
	p, pid := start(tb, l, s.integrator, ms), linixPID()
	setpoint := plants.Setpoint{Shape: plants.Square, Amplitude: 1, Period: 4 * time.Second}
	return func() {
		p.SetInput(0, pid.Step(setpoint.At(p.Now())-l.Converter.Convert(p.Output(0))))
		p.AdvanceTo(p.Now() + s.span)
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	for _, s := range steppings() {
		if n := testing.AllocsPerRun(100, s.linixStep(t)); n != 0 {
			t.Errorf("%s allocates %v times", s.name, n)
		}
	}
}

func BenchmarkLinixStep(b *testing.B) {
	for _, s := range steppings() {
		b.Run(s.name, func(b *testing.B) {
			step := s.linixStep(b)
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}
