package ptp

// The filter and the servo follow Turan 2011, section 6.3.

const (
	maxStiffness = 6
	// maxCorrection keeps the clock going forward, whatever the gains and the Sync interval.
	maxCorrection = 0.125
)

// delayFilter is a low-pass whose stiffness grows with each sample.
type delayFilter struct {
	stiffness, last, value float64
}

func (f *delayFilter) add(x float64) {
	if f.stiffness == 0 {
		f.last = x
	}
	f.stiffness = min(f.stiffness+1, maxStiffness)
	f.value, f.last = (float64((f.stiffness-1)*f.value)+(x+f.last)/2)/f.stiffness, x
}

// servo is a PI controller of the clock's frequency.
type servo struct {
	ap, ai float64
	// integral is a share: the frequency error that it has learnt.
	integral float64
	last     int64
	hasLast  bool
}

// smooth returns the mean of the last two offsets.
func (s *servo) smooth(offset int64) int64 {
	if !s.hasLast {
		s.last = offset
	}
	mean := s.last + (offset-s.last)/2
	s.last, s.hasLast = offset, true
	return mean
}

// correct returns the frequency correction for an offset. The gains hold for each Sync, so
// with a period of 1 s an offset in ns gives ppb, and a shorter period settles that much sooner.
func (s *servo) correct(offset, period int64) float64 {
	e := float64(offset) / float64(period)
	correction := -(e/s.ap + s.integral + e/s.ai)
	if correction < -maxCorrection || correction > maxCorrection {
		return min(max(correction, -maxCorrection), maxCorrection) // and the integral does not wind up
	}
	s.integral += e / s.ai
	return correction
}
