package main

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/feed"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
)

func TestCheckJudgesEachElectrodeAndGivesTheNextCommand(t *testing.T) {
	info, b := tenElectrodes(3 * time.Second)
	clear(b.Data[8])
	info.Channels, b.Data = slices.Concat(info.Channels[3:], info.Channels[:3]), slices.Concat(b.Data[3:], b.Data[:3])
	path, plot := tableOf(t, info, b), filepath.Join(t.TempDir(), "wave.svg")

	rows := strings.Split(strings.TrimSpace(succeed(t, "check", path, "--plot", plot).stdout), "\n")
	require.Equal(t, "channel,array,rms,delay_ms,correlation,verdict", rows[0])
	require.Len(t, rows, 11)
	require.Regexp(t, `^e4,1,[\d.]+,1\.2\d,(0\.9\d|1\.00),ok$`, rows[4], "5 mm at 4 m/s")
	require.Regexp(t, `^e9,,.*,flat$`, rows[10])
	require.FileExists(t, plot)

	o := succeed(t, "check", path, "--spacing", "5mm", "--from", "1s", "--summary")
	require.Contains(t, o.stderr, "electrode e9 has no signal")
	words := must(exec.CommandContext(t.Context(), "sh", "-c", `printf '%s\n' `+o.summary(t)["command"].(string)).Output())
	s := succeed(t, append(strings.Split(strings.TrimSpace(string(words)), "\n")[1:], "--summary")...).summary(t)
	require.InEpsilon(t, 4, s["velocity_m_s"], 0.02)
	require.Greater(t, s["from_s"], 1.0)
	require.Empty(t, s["advice"])

	page := succeed(t, "report", path, "--channels", "auto", "--spacing", "5mm", "-o", "-").stdout
	require.Contains(t, page, "has no signal: check its lead")
	require.Contains(t, page, "Spread among parts of the array")

	require.Contains(t, succeed(t, "check", path, "--to", "200ms").stderr, "not enough signal")
	require.Equal(t, 2, call(t, "check", path, "--channels", "e1").status)
}

func TestALiveRunNamesTheElectrodeToPressDown(t *testing.T) {
	info, b := tenElectrodes(9 * time.Second)
	floats.Scale(0.3, b.Data[4][:b.Len()/2])
	var s pipeline.Settings
	s.Velocity.Spacing = 5 * units.Millimetre
	var stream bytes.Buffer
	p := must(pipeline.New(t.Context(), source.Live(signal.FromBlocks(info, b)), s, pipeline.Electrodes))
	must(feed.Stream(t.Context(), p, func(e feed.Event) { stream.Write(e.JSON) }, nil))
	all := readEvents(t, &stream)
	require.Len(t, all["electrodes"], 4)
	for _, advice := range all["advice"] {
		require.Equal(t, "e5", advice["subject"])
	}
	require.Subset(t, all["advice"][0], map[string]any{"topic": "electrode", "subject": "e5", "status": "weak"})
	require.Contains(t, all["advice"][0]["text"], "press it down")
	require.Subset(t, all.last("advice", "subject", "e5"), map[string]any{"status": "ok"})
}
