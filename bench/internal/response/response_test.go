package response

import (
	"math"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/hilbench/hilbench/plants"
)

func follow(s plants.Setpoint, duration time.Duration, y func(t float64) float64) *Response {
	r := New(s, duration, 0.02)
	for at := time.Duration(0); at <= duration; at += time.Millisecond {
		r.Add(at, y(at.Seconds()))
	}
	return r
}

// polyline joins points of time and value.
func polyline(points ...[2]float64) func(float64) float64 {
	return func(t float64) float64 {
		for i, p := range points[1:] {
			if before := points[i]; t <= p[0] {
				return before[1] + (p[1]-before[1])*(t-before[0])/(p[0]-before[0])
			}
		}
		return points[len(points)-1][1]
	}
}

func TestFigures(t *testing.T) {
	is := func(v float64) Value { return Value{Value: v} }
	noStep := Value{Missing: "the set-point has no step"}
	neverThere := Value{Missing: "the signal never got to the set-point", Exceeds: 10}
	for name, c := range map[string]struct {
		setpoint plants.Setpoint
		y        func(t float64) float64
		want     Figures
	}{
		"first order": {
			plants.Setpoint{Amplitude: 2}, func(t float64) float64 { return 2 - 2*math.Exp(-t) },
			Figures{Rise: is(math.Log(9)), Reach: neverThere, Settling: is(math.Log(50)), IAE: 2 - 2*math.Exp(-10), ISE: 2, FinalError: 2 * math.Exp(-10)},
		},
		"late, downwards, with overshoot": {
			plants.Setpoint{Offset: 1, Amplitude: -2, Start: time.Second}, polyline([2]float64{0, 1}, [2]float64{1, 1}, [2]float64{2.5, -2}, [2]float64{3.5, -1}),
			Figures{Overshoot: is(0.5), Rise: is(0.8), Reach: is(1), Settling: is(2.46), IAE: 1.75, ISE: 4.0/3 + 0.5},
		},
		"square, the second edge worse": {
			plants.Setpoint{Shape: plants.Square, Amplitude: 1, Period: 8 * time.Second},
			polyline([2]float64{0, 0}, [2]float64{1, 1}, [2]float64{4, 1}, [2]float64{6.2, -0.1}, [2]float64{7.2, 0}),
			Figures{Overshoot: is(0.1), Rise: is(1.6), Reach: is(2), Settling: is(3), IAE: 0.5 + 1 + 0.06 + 2, ISE: 1.0/3 + 2.0/3 + 0.004 + 2, FinalError: 1},
		},
		"stuck": {
			plants.Setpoint{Amplitude: 1}, func(float64) float64 { return 0 },
			Figures{
				Rise: Value{Missing: "the signal never got to 90 % of the step", Exceeds: 10}, Reach: neverThere,
				Settling: Value{Missing: "the signal did not settle", Exceeds: 10}, IAE: 10, ISE: 10, FinalError: 1,
			},
		},
		"sine": {
			plants.Setpoint{Shape: plants.Sine, Amplitude: 1, Period: 10 * time.Second}, func(float64) float64 { return 0 },
			Figures{Overshoot: noStep, Rise: noStep, Reach: noStep, Settling: noStep, IAE: 20 / math.Pi, ISE: 5},
		},
	} {
		got := follow(c.setpoint, 10*time.Second, c.y).Figures()
		if diff := cmp.Diff(c.want, got, cmpopts.EquateApprox(0, 1e-5)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestARippleThatEndsInTheBandHasNotSettled(t *testing.T) {
	r := follow(plants.Setpoint{Amplitude: 1}, 10*time.Second, func(t float64) float64 { return min(t, 1) + 0.05*math.Sin(2*math.Pi*t) })
	if got := r.Figures().Settling; got.Missing == "" {
		t.Errorf("it settled at %v s", got.Value)
	}
}

func TestUnstable(t *testing.T) {
	for name, c := range map[string]struct {
		y    func(t float64) float64
		want bool
	}{
		"growing":           {func(t float64) float64 { return 1 - math.Exp(t/20)*math.Cos(9*t) }, true},
		"running away":      {func(t float64) float64 { return -t }, true},
		"large limit cycle": {func(t float64) float64 { return 2 * math.Sin(9*t) }, true},
		"small limit cycle": {func(t float64) float64 { return 1 + 0.1*math.Sin(9*t) }, false},
		"large, but dying":  {func(t float64) float64 { return 1 + 9*math.Exp(-t/5)*math.Sin(9*t) }, false},
		"not moving":        {func(float64) float64 { return 0 }, false},
	} {
		if _, got := follow(plants.Setpoint{Amplitude: 1}, 10*time.Second, c.y).Unstable(0); got != c.want {
			t.Errorf("%s: unstable is %v", name, got)
		}
	}
}
