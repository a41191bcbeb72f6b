package gen

import (
	"fmt"
	"strings"

	"github.com/myobit/myobit/host/wire"
)

// level is one rank of registers in the popcount tree.
type level struct {
	Number      int
	Sums, Bits  int  // what it holds
	From        int  // the bits of each value in the level before
	Adders      int  // sums of two values
	CarriesLast bool // the level before has one more, without a partner
}

// Tree returns the levels that add the popcount's terms, two values at a time.
func (p plan) Tree() []level {
	var levels []level
	values, bits, most := p.PopcountWidth, 1, 1
	for values > 1 || levels == nil {
		most = min(2*most, p.PopcountWidth)
		l := level{len(levels) + 1, ceilDiv(values, 2), width(most), bits, values / 2, values%2 == 1}
		levels = append(levels, l)
		values, bits = l.Sums, l.Bits
	}
	return levels
}

// CRCEquations returns, for each bit of the CRC register, its value after one
// more byte. That is linear in x, the byte XOR the register's low eight bits, so
// each bit of x is traced through eight shifts on its own.
func (plan) CRCEquations() []string {
	terms := make([][]string, 32)
	for bit := range 24 {
		terms[bit] = []string{fmt.Sprintf("crc[%d]", bit+8)}
	}
	for x := range 8 {
		register := uint32(1) << x
		for range 8 {
			register = register>>1 ^ register&1*wire.Polynomial
		}
		for bit := range terms {
			if register>>bit&1 == 1 {
				terms[bit] = append(terms[bit], fmt.Sprintf("x[%d]", x))
			}
		}
	}
	equations := make([]string, len(terms))
	for bit := range terms {
		equations[bit] = strings.Join(terms[bit], " ^ ")
	}
	return equations
}
