package tension

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const sampleV1 = "testdata/v1.json"

func TestVersionOneStaysReadable(t *testing.T) {
	m, err := Load(sampleV1)
	require.NoError(t, err)
	require.Equal(t, "uV", m.EMGUnit)
	require.Equal(t, "N", m.TensionUnit)
	require.Equal(t, Preprocessing{Blanking{Mode: Periodic, Width: 0.003, Period: 0.05}, 20, 500, "off", 0.02}, m.Preprocessing)

	stored, err := os.ReadFile(sampleV1)
	require.NoError(t, err)
	var written strings.Builder
	require.NoError(t, m.Write(&written))
	require.JSONEq(t, string(stored), written.String())
}

func TestUnstableModelIsNeverSaved(t *testing.T) {
	m, path := testModel(), filepath.Join(t.TempDir(), "model.json")
	m.A[0] = 1
	require.ErrorIs(t, m.Save(path, false), ErrUnstable)
	require.NoFileExists(t, path)
}

func TestDamagedFilesAreRefused(t *testing.T) {
	stored, err := os.ReadFile(sampleV1)
	require.NoError(t, err)
	for _, c := range [][3]string{
		{`"version": 1`, `"version": 2`, "version 2"},
		{`myobit-tension-model`, `other`, "not a tension model"},
		{`{`, `[`, "not a tension model"},
		{`"a": [`, `"a": [2,`, "unstable"},
		{`"b"`, `"c"`, "coefficients"},
		{`"offset"`, `"x"`, "an offset"},
		{`"step_s": 0.02`, `"step_s": 0`, "the step"},
		{`"step_s": 0.02`, `"step_s": "x"`, "damaged"},
		{`"period"`, `"guess"`, "the blanking"},
	} {
		_, err := Read(strings.NewReader(strings.Replace(string(stored), c[0], c[1], 1)))
		require.ErrorContains(t, err, c[2])
	}
}
