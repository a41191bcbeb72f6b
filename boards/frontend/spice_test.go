package frontend

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// A stranger's bench: default options, a supply that floats, large offsets, and a
// 125 Hz wave that takes 1 ms from one electrode to the next.
func TestTheNetlistRunsInAnotherBench(t *testing.T) {
	_, err := exec.LookPath("ngspice")
	need(t, err)
	for _, c := range []Config{{Electrodes: 5}, {Electrodes: 16, Tap: true}} {
		dir := t.TempDir()
		require.NoError(t, design(t, c).Write(dir, false))
		var electrodes, outputs, contacts string
		for i := range c.Electrodes {
			electrodes += fmt.Sprintf(" e%d", i)
			contacts += fmt.Sprintf("v%d s%[1]d body sin(%g 100u 125 0 0 %d)\nr%[1]d s%[1]d e%[1]d 200k\nc%[1]d s%[1]d e%[1]d 10n\n", i, 0.3*float64(i%2), -45*i)
			if i >= 2 {
				outputs += fmt.Sprintf(" o%d", i-1)
			}
		}
		bench := "bench\n.include frontend.cir\nx" + electrodes + " ref" + outputs + " p n myobit_frontend\n" + contacts + `vs p n 3.3
ri n 0 1g
ci n 0 100p
cb body 0 200p
im 0 body sin(0 50n 50)
rr ref body 300k
e1 b1 0 o1 n 1
e3 b3 0 o3 n 1
.op
.tran 50u 60m
.meas tran first when v(b1)=1.65 rise=1 from=48m
.meas tran third when v(b3)=1.65 rise=1 from=48m
.meas tran high max v(b1)
.meas tran low min v(b1)
.end
`
		require.NoError(t, os.WriteFile(filepath.Join(dir, "bench.cir"), []byte(bench), 0o666))
		cmd := exec.CommandContext(t.Context(), "ngspice", "-b", "-n", "bench.cir")
		cmd.Dir = dir
		log, err := cmd.CombinedOutput()
		require.NoError(t, err, string(log))
		require.NotRegexp(t, `(?i)warning|\berror|stepping`, string(log))
		measured := func(name string) float64 {
			found := regexp.MustCompile(`(?m)^` + name + ` *= *(\S+)`).FindSubmatch(log)
			require.NotNil(t, found, string(log))
			v, _ := strconv.ParseFloat(string(found[1]), 64)
			return v
		}
		require.InDelta(t, 3.3, measured("high"), 0.05)
		require.InDelta(t, 0, measured("low"), 0.05)
		// The double differential is the middle electrode's wave, upside down, and the filter's centre is near 125 Hz.
		require.InDelta(t, 53e-3, measured("first"), 0.25e-3)
		require.InDelta(t, 2e-3, measured("third")-measured("first"), 0.08e-3)
	}
}

func TestBuildsFillTheTolerances(t *testing.T) {
	d, random := design(t, Config{Electrodes: 5}), rand.New(rand.NewPCG(1, 2))
	link := regexp.MustCompile(`(?m)^C1 \S+ \S+ (\S+)n$`)
	var capacitor, offset, hysteresis float64 // the largest errors
	for range 200 {
		netlist, offsets, widths := d.Build(random)
		require.Len(t, offsets, 3)
		require.True(t, strings.Contains(netlist, fmt.Sprintf(" dd3 com c3 vdd vss myobit_mcp6562 vos=%.4g hyst=%.4g\n", offsets[2], widths[2])))
		nanofarads, _ := strconv.ParseFloat(link.FindStringSubmatch(netlist)[1], 64)
		capacitor, offset, hysteresis = max(capacitor, math.Abs(nanofarads-100)), max(offset, math.Abs(offsets[0])), max(hysteresis, widths[0])
	}
	require.InDelta(t, 4.9, capacitor, 0.1)
	require.InDelta(t, 9.8e-3, offset, 0.2e-3)
	require.InDelta(t, 4.9e-3, hysteresis, 0.1e-3)
}
