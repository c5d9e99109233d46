package plants

import "time"

// Controller turns errors into commands.
type Controller interface {
	// Step takes one sample's set-point minus its measurement.
	Step(e float64) (command float64)
}

// PID is the positional form, with gains per sample:
//
//	u[n] = P·e[n] + D·(e[n] − e[n−1]) + I·Σe
//
// The sum includes e[n], and goes on growing while the command is at its limit.
type PID struct {
	P, I, D float64
	// Limit bounds the command's magnitude. 0 means no bound.
	Limit float64

	sum, last float64
}

// Step returns u[n].
func (c *PID) Step(e float64) float64 {
	c.sum += e
	u := c.P*e + c.D*(e-c.last) + c.I*c.sum
	c.last = e
	return clamp(u, c.Limit)
}

// IncrementalPID is the velocity form, with gains per second. With T the period,
// each step adds this to the last command:
//
//	e[n]·(Kp + Ki·T + Kd/T) − e[n−1]·(Kp + 2·Kd/T) + e[n−2]·Kd/T
//
// It builds on the bounded command, and so does not wind up.
type IncrementalPID struct {
	Kp, Ki, Kd float64
	Period     time.Duration
	// Limit bounds the command's magnitude. 0 means no bound.
	Limit float64

	u, last, beforeLast float64
}

// Step returns the new command.
func (c *IncrementalPID) Step(e float64) float64 {
	t := c.Period.Seconds()
	d := c.Kd / t
	c.u = clamp(c.u+e*(c.Kp+c.Ki*t+d)-c.last*(c.Kp+2*d)+c.beforeLast*d, c.Limit)
	c.last, c.beforeLast = e, c.last
	return c.u
}
