package frontend

import (
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
)

func design(t *testing.T, c Config) *Design {
	t.Helper()
	d, err := New(c)
	require.NoError(t, err)
	return d
}

// everyDesign calls check for each number of electrodes, with and without the tap.
func everyDesign(t *testing.T, check func(*Design)) {
	t.Helper()
	for n := fewestElectrodes; n <= mostElectrodes; n++ {
		check(design(t, Config{Electrodes: n}))
		check(design(t, Config{Electrodes: n, Tap: true}))
	}
}

// need skips a test whose tool is missing, except in CI.
func need(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		require.Empty(t, os.Getenv("CI"), err)
		t.Skip(err)
	}
}

func TestRefusals(t *testing.T) {
	band := func(low, high float64) dsp.Band { return dsp.Band{Low: low, High: high} }
	for reason, c := range map[string]Config{
		"4 to 16 `electrodes`, not 3":  {Electrodes: 3},
		"4 to 16 `electrodes`, not 17": {Electrodes: 17},
		"58.2 uA through the person":   {Electrodes: 8, Resistor: 75e3},
		"use 88.7k or more":            {Electrodes: 8, Resistor: 86.6e3},
		"at most 470k":                 {Electrodes: 8, Resistor: 1e6},
		"above 0":                      {Electrodes: 8, Resistor: math.NaN()},
		"E96 series: use 102k":         {Electrodes: 8, Resistor: 101e3},
		"needs both edges":             {Electrodes: 8, Band: band(50, 0)},
		"reach only 1000 Hz":           {Electrodes: 8, Band: band(50, 5000)},
		"at least 3 times the low one": {Electrodes: 8, Band: band(100, 150)},
		"raise the low edge":           {Electrodes: 8, Band: band(0.37, 500)},
		"a resistor above 10M":         {Electrodes: 8, Band: band(14, 270)},
		"within 20 to 500 Hz":          {Electrodes: 8, Band: band(50, 800), Tap: true},
	} {
		_, err := New(c)
		require.ErrorContains(t, err, reason)
	}
	design(t, Config{Electrodes: 8, Resistor: 88.7e3})
}

func TestBandsGetValuesThatCanBeBought(t *testing.T) {
	require.Subset(t, e96, []float64{100, 102, 249, 348, 475, 499, 681, 953, 976})
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 60 {
		c := Config{Electrodes: 4, Band: dsp.Band{Low: 20 + 60*random.Float64(), High: 250 + 250*random.Float64()}, Tap: i%2 == 0}
		d := design(t, c)
		require.InEpsilon(t, channelGain, d.gain, 0.15, c)
		for _, p := range d.parts {
			switch p.prefix {
			case "R":
				require.True(t, p.value == e96.nearest(p.value) && p.value >= 1e3 && p.value <= 10e6, "%v: %s", c, p.label)
			case "C":
				require.True(t, p.value == e12.nearest(p.value) && p.value >= 10e-12, "%v: %s", c, p.label)
			}
		}
	}
}

func TestOnlyAProtectiveResistorTouchesALead(t *testing.T) {
	everyDesign(t, func(d *Design) {
		for _, lead := range d.header.nets {
			on := slices.DeleteFunc(slices.Clone(d.parts), func(p *part) bool { return p == d.header || !slices.Contains(p.nets, lead) })
			require.Len(t, on, 1, lead)
			require.Same(t, protective, on[0].kind)
			require.Equal(t, 100e3, on[0].value)
		}
	})
}

// Whatever a failed chip does, each lead that it reaches ends between the rails.
func TestFaultCurrentIsTheWorstOfAnyChip(t *testing.T) {
	most := 0
	everyDesign(t, func(d *Design) {
		for _, p := range d.parts {
			leads := 1 // the reference
			for _, in := range d.inputs {
				if p.prefix == "U" && slices.Contains(p.nets, in.protect.nets[1]) {
					leads++
				}
			}
			most = max(most, leads)
		}
	})
	worst := 0.0
	for high := range most {
		body := highestSupply * float64(high) / float64(most)
		worst = max(worst, float64(high)*(highestSupply-body)/99e3)
	}
	require.InEpsilon(t, worst, faultCurrent(100e3), 1e-12)
	require.Less(t, worst, 50e-6)
}

func TestWriteKeepsWhatWasEdited(t *testing.T) {
	dir, d := filepath.Join(t.TempDir(), "new"), design(t, Config{Electrodes: 4})
	require.NoError(t, d.Write(dir, false))
	require.NoError(t, d.Write(dir, false), "the same files again")

	edited := filepath.Join(dir, "schematic.svg")
	require.NoError(t, os.WriteFile(edited, []byte("mine"), 0o666))
	require.NoError(t, os.Remove(filepath.Join(dir, "frontend.cir")))
	require.ErrorIs(t, d.Write(dir, false), fs.ErrExist)
	require.NoFileExists(t, filepath.Join(dir, "frontend.cir"))
	require.NoError(t, d.Write(dir, true))
	text, err := os.ReadFile(edited)
	require.NoError(t, err)
	require.Contains(t, string(text), "Not a certified medical device")
}
