package simnet

import "fmt"

// cable joins two ports, in full duplex.
type cable struct {
	Config
	ends [2]*transmitter
}

func newCable(config Config) (Medium, error) {
	if config.Ports != 2 {
		return nil, fmt.Errorf("a cable joins two nodes, not %d", config.Ports)
	}
	c := &cable{Config: config}
	for i := range c.ends {
		c.ends[i] = newTransmitter(&c.Config, i, c.crossed)
	}
	return c, nil
}

func (c *cable) Send(f *Frame) { c.ends[f.From].send(f) }

func (c *cable) Busy(int) bool { return c.ends[0].busy() || c.ends[1].busy() }

func (c *cable) Withdraw(port int, match Match) *Frame { return c.ends[port].withdraw(match) }
