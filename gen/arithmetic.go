package gen

import "fmt"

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

// atLeast writes "name >= least", for a value of so many bits, as comparisons of
// four bits or fewer. yosys makes a lookup table of each of those.
func atLeast(name string, bits, least int) string {
	if least >= 1<<bits {
		return "1'b0"
	}
	if used := width(least); used < bits {
		return fmt.Sprintf("|%s[%d:%d] || %s", name, bits-1, used, atLeast(name, used, least))
	}
	low := max(0, bits-4)
	part := fmt.Sprintf("%s[%d:%d]", name, bits-1, low)
	high, rest := least>>low, least&(1<<low-1)
	constant := fmt.Sprintf("%d'd%d", bits-low, high)
	if rest == 0 {
		return part + " >= " + constant
	}
	equal := fmt.Sprintf("%s == %s && (%s)", part, constant, atLeast(name, low, rest))
	if high == 1<<(bits-low)-1 {
		return equal
	}
	return part + " > " + constant + " || " + equal
}
