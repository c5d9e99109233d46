package ptp

import "math"

// Clock is a virtual clock: a line over the clock that frames are stamped on, which is never touched.
type Clock struct {
	// It shows value, and fraction of a ns more, at the instant anchor.
	anchor, value int64
	fraction      float64
	// Both are shares: drift is made up, and correction is the servo's.
	drift, correction float64
}

func (c *Clock) rate() float64 { return c.drift + c.correction + float64(c.drift*c.correction) }

// gained is what the clock has gained on the one below since the anchor.
func (c *Clock) gained(at int64) float64 { return c.fraction + float64(float64(at-c.anchor)*c.rate()) }

// Read returns what the clock shows at an instant, if nothing steers it in between.
func (c *Clock) Read(at int64) int64 {
	return c.value + (at - c.anchor) + int64(math.Floor(c.gained(at)))
}

// When is the inverse of Read, to 1 ns: the clock shows at least reading at the instant returned.
func (c *Clock) When(reading int64) int64 {
	ahead, rate := reading-c.value, c.rate()
	at := c.anchor + ahead + int64(math.Ceil(-(c.fraction+float64(float64(ahead)*rate))/(1+rate)))
	if c.Read(at) < reading {
		at++
	}
	return at
}

// Correction is the share by which the servo speeds the clock up.
func (c *Clock) Correction() float64 { return c.correction }

// steer changes the correction from an instant on, without a jump.
func (c *Clock) steer(at int64, correction float64) {
	gained := c.gained(at)
	c.anchor, c.value, c.fraction, c.correction = at, c.Read(at), gained-math.Floor(gained), correction
}
