package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPlotIsCheckedBeforeTheWork(t *testing.T) {
	path := simulatedBursts(t, "1s:3s")
	for _, command := range []string{"onset", "fbeo"} {
		plot := filepath.Join(t.TempDir(), "figure.SVG")
		require.NoError(t, os.WriteFile(plot, []byte("mine"), 0o600))
		for name, status := range map[string]int{plot: 1, plot + ".pdf": 2, filepath.Join(plot+"s", "a.png"): 1} {
			o := call(t, command, path, "--plot", name)
			require.Equal(t, status, o.status, o.stderr)
			require.Empty(t, o.stdout)
		}
		succeed(t, command, path, "--plot", plot, "--overwrite")
		drawn, err := os.ReadFile(plot)
		require.NoError(t, err)
		require.Contains(t, string(drawn), ">e1-e2")
	}
}
