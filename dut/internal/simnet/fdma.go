package simnet

import (
	"errors"
	"math"
	"slices"
)

// bands is FDMA: every port sends at once, at its share of the rate.
type bands []*transmitter

func newBands(config Config) (Medium, error) {
	shares := make([]float64, config.Ports)
	copy(shares, config.Shares)
	rest, without := 1.0, 0
	for _, share := range shares {
		if rest -= share; share == 0 {
			without++
		}
	}
	if rest < -1e-9 {
		return nil, errors.New("the shares add up to more than 100%")
	}
	var b bands
	for port, share := range shares {
		if share == 0 {
			share = rest / float64(without)
		}
		band := config
		if band.Rate = int64(math.Floor(float64(config.Rate)*share + 1e-3)); band.Rate < 1 {
			return nil, errors.New("the shares leave a node less than 1 b/s")
		}
		b = append(b, newTransmitter(&band, port, band.crossed))
	}
	return b, nil
}

func (b bands) Send(f *Frame) { b[f.From].send(f) }

func (b bands) Busy(int) bool { return slices.ContainsFunc(b, (*transmitter).busy) }

func (bands) Collisions(int) uint64 { return 0 }

func (b bands) Withdraw(port int, match Match) *Frame { return b[port].withdraw(match) }
