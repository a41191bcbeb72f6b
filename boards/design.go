package boards

import (
	"github.com/myobit/myobit/gen"
)

// Design generates the design that c describes, for this board.
//
// The board sets Clock, RAMBlocks, ResetPort, LEDsActiveLow and TieHigh. The
// generic board changes nothing. A design for which the board has too few pins
// or too little RAM is refused.
func (b Board) Design(c gen.Config) (*gen.Design, error) {
	if _, err := b.Wiring(c); err != nil {
		return nil, err
	}
	return gen.New(b.configure(c))
}

func (b Board) configure(c gen.Config) gen.Config {
	if b.IsGeneric() {
		return c
	}
	c.Clock, c.RAMBlocks, c.ResetPort, c.LEDsActiveLow, c.TieHigh = b.ClockHz, 0, false, b.LEDsActiveLow, nil
	if d := devices[b.Device]; d.family == ice40 {
		c.RAMBlocks = d.ramBlocks
	}
	for _, name := range b.ties() {
		c.TieHigh = append(c.TieHigh, "tie_"+name)
	}
	return c
}
