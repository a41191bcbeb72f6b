package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAutoChannelsKeepToOneSideOfTheZone(t *testing.T) {
	flags := []string{"--montage", "dd", "--spacing", "10mm", "--summary"}
	for zone, want := range map[string]string{"25mm": "using e4,e5,e6,e7,e8,e9,e10", "67mm": "using e7,e6,e5,e4,e3,e2,e1", "-20mm": "using e2,"} {
		table, err := os.ReadFile(simulatedZone(t, zone))
		require.NoError(t, err)
		o := callWithInput(t, string(table), append([]string{"mfcv", "-", "--channels", "auto"}, flags...)...)
		require.Zero(t, o.status, o.stderr)
		assert.Contains(t, o.stderr, want)
		assert.InEpsilon(t, 4, o.summary(t)["velocity_m_s"], 0.03, zone)
	}

	o := call(t, append([]string{"mfcv", simulatedZone(t, "25mm"), "--channels", "auto,1,2,3,4,5,6"}, flags...)...)
	require.Equal(t, 1, o.status)
	require.Contains(t, o.stderr, "too few channels")
}

func TestAutoChannelsOnRealMuscle(t *testing.T) {
	auto := func(name string) map[string]any {
		return succeed(t, "mfcv", referenceData(t, name), "--channels", "auto", "--montage", "dd", "--spacing", "5mm", "--summary").summary(t)
	}
	require.InEpsilon(t, 4.48, auto("recordings/biceps-4kg.csv")["velocity_m_s"], 0.05)
	require.Nil(t, auto("recordings/triceps-4kg.csv")["velocity_m_s"])
}
