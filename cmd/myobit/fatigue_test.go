package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

type fatigueTrend struct {
	Windows, Active int
	Mean            struct {
		Change *float64 `json:"change_percent"`
	} `json:"mean_hz"`
}

func fatigueTrends(t *testing.T, args ...string) []fatigueTrend {
	t.Helper()
	var summary struct{ Channels []fatigueTrend }
	require.NoError(t, json.Unmarshal([]byte(succeed(t, append([]string{"fatigue", "--summary"}, args...)...).stdout), &summary))
	require.NotEmpty(t, summary.Channels)
	return summary.Channels
}

// The spectrum scales with the velocity, so it must fall by the same quarter.
func TestFatigueFollowsTheVelocityThroughRests(t *testing.T) {
	dir := t.TempDir()
	path, plot := filepath.Join(dir, "a.csv"), filepath.Join(dir, "a.svg")
	succeed(t, "simulate", "-o", path, "--duration", "40s", "--rate", "2000", "--electrodes", "2", "--montage", "sd",
		"--velocity", "5:3.75", "--bursts", "0s:12s,20s:40s", "--snr", "25")
	trend := fatigueTrends(t, path, "--band", "5:500", "--plot", plot)[0]
	require.Equal(t, 79, trend.Windows)
	require.Equal(t, 23+39, trend.Active)
	require.InDelta(t, -24.5, *trend.Mean.Change, 2.5)
	require.FileExists(t, plot)

	rows := succeed(t, "fatigue", path).rows(t)
	require.Equal(t, []string{"0.5000", "e1-e2", "ok"}, []string{rows[0]["time_s"], rows[0]["channel"], rows[0]["status"]})
	require.Equal(t, "rest", rows[30]["status"])

	require.Nil(t, fatigueTrends(t, path, "--rest-below", "1e9")[0].Mean.Change)
	require.Contains(t, succeed(t, "fatigue", path, "--window", "1m").stderr, "shorter --window")
	for _, flag := range []string{"--window=1ms", "--window=0s", "--hop=-1s", "--rest-below=NaN"} {
		require.Equal(t, 2, call(t, "fatigue", path, flag).status, flag)
	}
}

func TestFatigueWarnsOfARateThatCutsTheSpectrum(t *testing.T) {
	for rate, warns := range map[string]bool{"250Hz": true, "1000Hz": false} {
		o := callWithInput(t, "emg\n"+strings.Repeat("1\n3\n-2\n", 400), "fatigue", "-", "--rate", rate)
		require.Zero(t, o.status, o.stderr)
		require.Equal(t, warns, strings.Contains(o.stderr, "read low"), rate)
	}
}

func TestFatigueOfARealBiceps(t *testing.T) {
	path := referenceData(t, "recordings/biceps-4kg.csv")
	for _, trend := range append(fatigueTrends(t, path), fatigueTrends(t, path, "--channels", "e3,e4,e5,e6,e7,e8", "--montage", "dd")...) {
		require.Less(t, *trend.Mean.Change, -3.0)
	}
}
