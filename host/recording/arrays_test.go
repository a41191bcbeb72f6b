package recording_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
)

var pythonFiles map[string][]byte

// fromPython returns the files that h5py and NumPy write in testdata/arrays.py.
func fromPython(t testing.TB) map[string][]byte {
	t.Helper()
	if pythonFiles != nil {
		return pythonFiles
	}
	const python = "/usr/bin/python3" // the one that has Debian's packages
	if exec.CommandContext(t.Context(), python, "-c", `import importlib.util as u; assert u.find_spec("h5py")`).Run() != nil {
		require.Empty(t, os.Getenv("CI"), "python3-h5py is not installed")
		t.Skip("python3-h5py is not installed")
	}
	all := map[string]variables{}
	for name, e := range exports {
		all[name] = e.variables
	}
	input, err := json.Marshal(all)
	require.NoError(t, err)
	folder := t.TempDir()
	cmd := exec.CommandContext(t.Context(), python, filepath.Join("testdata", "arrays.py"), folder)
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	files := map[string][]byte{}
	for _, e := range entries {
		files[e.Name()], err = os.ReadFile(filepath.Join(folder, e.Name()))
		require.NoError(t, err)
	}
	pythonFiles = files
	return files
}

// pythonSamples is the function samples of arrays.py.
func pythonSamples(from, to int) [][]float64 {
	data := make([][]float64, 3)
	for c := range data {
		for i := from; i < to; i++ {
			data[c] = append(data[c], float64((int64(i)*int64(i)+17*int64(c))%101))
		}
	}
	return data
}

func TestEveryWayThatH5pyAndNumPyStoreAnArray(t *testing.T) {
	var ways int
	for name, content := range fromPython(t) {
		if strings.HasPrefix(name, "stored") {
			ways++
			f := mustOpen(t, content, recording.Options{})
			require.Equal(t, pythonSamples(0, 1000), f.read(t)[0].Data, name)
			require.Equal(t, 1000.0, f.Channels()[0].Rate, name)
			require.Empty(t, f.warnings, name)
		}
	}
	require.Equal(t, 9, ways)
	long := mustOpen(t, fromPython(t)["long.mat"], recording.Options{Rate: 1000}) // it goes through a temporary file
	require.Equal(t, pythonSamples(0, 200000), long.read(t)[0].Data)
}

func TestNumPyEpochsWithNames(t *testing.T) {
	first, second := pythonSamples(0, 500), pythonSamples(500, 1000)
	var want []lane
	for c, name := range []string{"a", "b", "µ"} {
		want = append(want, lane{name + "/mV/1000", runsAt([]int64{0, 501}, first[c], second[c])})
	}
	mustOpen(t, fromPython(t)["epochs.npz"], recording.Options{}).requireLanes(t, want...)
}

func npyFile(kind, shape string, data []byte) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", kind, shape)
	return fmt.Appendf(nil, "\x93NUMPY\x02\x00%s%s%s", pack(4, len(header)), header, data)
}

func TestNumPyVector(t *testing.T) {
	content := npyFile("<i2", "3,", pack(2, 5, -6, 7))
	require.ErrorContains(t, refusal(t, content, recording.Options{}), "`rate`")
	mustOpen(t, content, recording.Options{Rate: 200}).requireLanes(t, lane{"ch1//200", unbroken([]float64{5, -6, 7})})
}

func TestWhatH5pyAndNumPyWriteThatIsRefused(t *testing.T) {
	files := fromPython(t)
	for name, want := range map[string]string{
		"pickle.npy":     "a pickle",
		"objects.mat":    `"t" (sparse, or an object such as a table), "z" (complex`,
		"lzf.mat":        "filter 32000",
		"cycle.mat":      "save",
		"huge.mat":       "would unpack to",
		"huge chunk.mat": "limit of 64 MiB",
	} {
		requireCheapRefusal(t, files[name], want)
	}
	summed := bytes.Clone(files["stored with checksums.mat"])
	summed[bytes.Index(summed, []byte{0, 1, 4, 9, 16, 25, 36})]++
	requireCheapRefusal(t, summed, "wrong checksum")
	whole := files["stored whole.mat"]
	requireCheapRefusal(t, whole[:len(whole)/2], "cut short")
}
