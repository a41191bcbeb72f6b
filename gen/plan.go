package gen

import (
	"fmt"
	"math/bits"
	"time"

	"github.com/myobit/myobit/host/wire"
)

// Clocks that the templates spend beside the lags themselves.
const (
	// stepClocks covers the sampler's six steps and the core's pipeline.
	stepClocks = 12
	// passClocks is a pass's two counts of ones and the pause in which its
	// peaks are stored.
	passClocks = 2 + peakWords
	// peakWords are a peak's lag and the three counts around it.
	peakWords = 4
	// rowWords is a pair's share of the result store, without its curve.
	rowWords = 2 + peakWords
)

// plan holds every figure that the templates need.
//
// Pair p is counted by lane p mod Lanes during pass p / Lanes. A lane is an
// adder and a peak finder; sharing them among pairs is what keeps the sliding
// core small. A lane takes one lag a clock, so at 12 MHz, 10 kHz and the default
// lags it serves up to seven pairs.
//
// A second memory, the size of the counts, holds a result while it is sent. Where
// block RAM is short, that store shrinks and curves have fewer lags.
type plan struct {
	Config
	ID    wire.Identity
	Pairs []wire.Pair

	ClocksPerSample, ClocksPerBit, ResetClocks int
	CountBits, LagBits                         int
	Lanes, Passes                              int

	Chunks int // the paper core's clocks to compare a whole window

	// Depths of the queues, as powers of two.
	BitsQueue, ADCQueue, SampleQueue int

	latency int // clocks from a window's last sample to the peaks of all pairs
}

func newPlan(c Config) (plan, error) {
	if err := c.check(); err != nil {
		return plan{}, err
	}
	c.Blanking = c.Blanking || c.ADCChannels > 0
	if c.Core == wire.Paper && c.PopcountWidth == 0 {
		c.PopcountWidth = c.Window
	}
	p := plan{
		Config: c, Pairs: c.Layout.Of(c.Inputs),
		ClocksPerSample: c.Clock / c.Rate, ClocksPerBit: c.Clock / c.Baud,
		// An iCE40's block RAM reads as zero for about 3 us after configuration.
		ResetClocks: max(16, 1<<width(ceilDiv(c.Clock, 50_000))),
		CountBits:   width(c.Window), LagBits: width(c.MaxLag),
		ID: wire.Identity{
			Version: wire.Version, Core: c.Core, Rate: c.Rate, Window: c.Window, MaxLag: c.MaxLag,
			Inputs: c.Inputs, Layout: c.Layout, Blanking: c.Blanking, ADCChannels: c.ADCChannels,
		},
	}
	if c.ADCChannels > 0 {
		p.ID.ADCDivider = c.Rate / c.ADCRate
		p.ID.ADCSkew = (time.Duration(c.conversionClocks()) * time.Second / time.Duration(c.Clock)).Round(10 * time.Nanosecond)
	}
	need := c.Inputs + stepClocks
	if c.Core == wire.Sliding {
		need = max(need, p.PassClocks()+stepClocks)
	}
	if p.ClocksPerSample < need {
		return plan{}, fmt.Errorf("%d inputs and lags up to %d need %d clocks a sample, and %d Hz at a clock of %d Hz leaves %d: lower the rate or the largest lag",
			c.Inputs, c.MaxLag, need, c.Rate, c.Clock, p.ClocksPerSample)
	}
	p, err := p.fit()
	if err != nil {
		return plan{}, err
	}
	if hop := p.ID.MinHops[0]; hop == 0 || hop > p.ID.Span() {
		return plan{}, p.overload()
	}
	return p, nil
}

// fit chooses the fewest lanes that keep whole curves within the RAM, or else
// the lanes that keep the longest curves.
func (p plan) fit() (plan, error) {
	fewest := len(p.Pairs)
	if p.Core == wire.Sliding {
		fewest = ceilDiv(len(p.Pairs), (p.ClocksPerSample-stepClocks)/p.PassClocks())
	}
	least := 0
	for lags := p.MaxLag + 1; lags >= 1; lags-- {
		for lanes := fewest; lanes <= len(p.Pairs); lanes++ {
			candidate := p.with(lanes, lags)
			blocks := candidate.ramBlocks()
			if p.RAMBlocks == 0 || blocks <= p.RAMBlocks {
				return candidate, nil
			}
			if least == 0 || blocks < least {
				least = blocks
			}
		}
	}
	return plan{}, fmt.Errorf("the design needs %d RAM blocks and the FPGA has %d: use fewer inputs, a shorter window or a larger board", least, p.RAMBlocks)
}

func (p plan) with(lanes, curveLags int) plan {
	p.Lanes, p.Passes, p.ID.CurveLags = lanes, ceilDiv(len(p.Pairs), lanes), curveLags
	p.latency = p.Passes*p.PassClocks() + stepClocks
	if p.Core == wire.Paper {
		p.Chunks = ceilDiv(p.Window, p.PopcountWidth)
		perLag := p.Chunks + min(1, p.Chunks-1) // a clock to shift, unless there is one chunk
		p.latency = (p.MaxLag+1)*perLag + width(p.PopcountWidth) + passClocks + stepClocks
		p.SampleQueue = width(p.backlog())
	}
	p.planLink()
	return p
}

// backlog is the most samples that arrive during the paper core's search.
func (p plan) backlog() int { return p.latency/(p.ClocksPerSample-2) + 1 }

// PassClocks is the length of one pass of the sliding core.
func (p plan) PassClocks() int { return p.MaxLag + 1 + passClocks }

// Cells is the number of words in the sliding core's memory of counts.
func (p plan) Cells() int { return p.Passes * (p.MaxLag + 3) }

// StoreWords is the number of words in the result store.
func (p plan) StoreWords() int { return p.Passes * (rowWords + p.ID.CurveLags) }

// IdentityInRAM reports whether a block is left over for the identity, which
// saves the logic that the smallest FPGAs lack.
func (p plan) IdentityInRAM() bool { return p.ramBlocks() < p.RAMBlocks }

// ramBlocks is the number of RAM blocks that the design cannot do without.
func (p plan) ramBlocks() int {
	blocks := iceBlocks(p.StoreWords(), p.Lanes*p.CountBits) + iceBlocks(1<<p.BitsQueue, 16)
	if p.ADCChannels > 0 {
		blocks += iceBlocks(1<<p.ADCQueue, 16)
	}
	if p.Core == wire.Paper {
		return blocks + iceBlocks(1<<p.SampleQueue, p.Inputs+3)
	}
	return blocks + iceBlocks(1<<p.LagBits, p.Inputs) + iceBlocks(1<<p.CountBits, p.Inputs) + iceBlocks(p.Cells(), p.Lanes*p.CountBits)
}

// iceBlocks is the number of iCE40 RAM blocks that hold a memory. A block is
// 256 x 16, 512 x 8, 1024 x 4 or 2048 x 2 bits, and yosys leaves the smallest
// memories in flip-flops.
func iceBlocks(words, wordBits int) int {
	if words*wordBits <= 64 {
		return 0
	}
	least := words * wordBits
	for depth := 256; depth <= 2048; depth *= 2 {
		least = min(least, ceilDiv(ceilDiv(words, depth)*wordBits, 4096/depth))
	}
	return least
}

// width is the number of bits that hold the values 0 to most.
func width(most int) int { return max(1, bits.Len(uint(most))) }
