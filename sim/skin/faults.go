package skin

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	highestSupply = 3.6
	brokenSkin    = 1e3 // ohms
)

// currents are the direct currents through the person: the sum of all that enter.
type currents struct {
	normal, worst float64
	fault         string // the worst
	faults        int    // how many were tried
}

// currents shorts each part in turn, at the highest supply and with skin that
// protects nobody.
func (b bench) currents(ctx context.Context, c Circuit) (currents, error) {
	const open, shorted = 1e18, 0.1 // ohms
	node := func(net string) string {
		switch pins := numbered("e%d", b.electrodes()); {
		case net == "vss":
			return "0"
		case net == "ref":
			return fmt.Sprint("e", len(b.contacts))
		case net == "vdd" || slices.Contains(pins, net):
			return net
		}
		return "x." + net
	}
	leads := numbered("i(v%d)", len(b.contacts))
	var netlist strings.Builder
	b.direct = true
	netlist.WriteString(b.touching(brokenSkin).netlist())
	// A fault that latches an amplifier has ngspice fall back on a transient run. optran lets that one settle.
	commands := []string{"optran 1 1 1 1u 1m 0", "save " + strings.Join(leads, " "), fmt.Sprintf("alter vdd %g", highestSupply), "op", save(leads...)}
	var faults []string
	for part, nets := range c.Shorts() {
		faults = append(faults, fmt.Sprintf("%s: %s to %s", part, nets[0], nets[1]))
		name := fmt.Sprint("rfault", len(faults))
		fmt.Fprintf(&netlist, "%s %s %s %g\n", name, node(nets[0]), node(nets[1]), open)
		commands = append(commands, fmt.Sprintf("alter %s %g", name, shorted), "op", save(leads...), fmt.Sprintf("alter %s %g", name, open))
	}
	plots, err := simulate(ctx, netlist.String(), nil, commands...)
	if err != nil {
		return currents{}, err
	}
	through := func(p plot) (sum float64) {
		for _, lead := range leads {
			sum += math.Abs(p[lead][0]) / 2 // what enters also leaves
		}
		return sum
	}
	result := currents{normal: through(plots[0]), faults: len(faults)}
	for i, p := range plots[1:] {
		if current := through(p); current > result.worst {
			result.worst, result.fault = current, faults[i]
		}
	}
	return result, nil
}
