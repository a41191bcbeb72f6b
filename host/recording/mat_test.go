package recording_test

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

func matElement(kind int, body []byte) []byte {
	if len(body) > 0 && len(body) <= 4 {
		return slices.Concat(pack(2, kind, len(body)), body, make([]byte, 4-len(body)))
	}
	return slices.Concat(pack(4, kind, len(body)), body, make([]byte, -len(body)&7))
}

func matArray(class int, name string, rows, columns int, contents ...[]byte) []byte {
	return matElement(14, slices.Concat(matElement(6, pack(4, class, 0)), matElement(5, pack(4, rows, columns)), matElement(1, []byte(name)), slices.Concat(contents...)))
}

func matDoubles(name string, rows int, values ...float64) []byte {
	return matArray(6, name, rows, len(values)/rows, matElement(9, packFloats(8, values...)))
}

func matText(s string) []byte { return matArray(4, "", 1, len(s), matElement(16, []byte(s))) }

func matPacked(element []byte) []byte {
	var b bytes.Buffer
	z := zlib.NewWriter(&b)
	_, _ = z.Write(element) // a buffer takes everything
	_ = z.Close()
	return append(pack(4, 15, b.Len()), b.Bytes()...)
}

func matFile(variables ...[]byte) []byte {
	return append(fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file"), slices.Concat(variables...)...)
}

var (
	matRate    = matArray(6, "Fs", 1, 1, matElement(4, pack(2, 1000))) // MATLAB stores a double in the least type that holds it
	matColumns = matDoubles("data", 3, 1, 2, 3, -4, 5, 6)
)

var matFiles = map[string]struct {
	content []byte
	names   string
}{
	"columns":     {matFile(matColumns, matRate), "ch1/ ch2/"},
	"packed rows": {matFile(matPacked(matDoubles("data", 2, 1, -4, 2, 5, 3, 6)), matPacked(matRate)), "ch1/ ch2/"},
	"integers":    {matFile(matArray(10, "data", 3, 2, matElement(3, pack(2, 1, 2, 3, -4, 5, 6))), matRate), "ch1/ ch2/"},
	"vectors":     {matFile(matDoubles("emg", 3, 1, 2, 3), matDoubles("force", 1, -4, 5, 6), matDoubles("t", 1, 0, 0.001, 0.002)), "emg/ force/"},
	"time first":  {matFile(matDoubles("data", 3, 0, 0.001, 0.002, 1, 2, 3, -4, 5, 6)), "ch1/ ch2/"},
	"structure": {matFile(matArray(2, "trial", 1, 1, matElement(5, pack(4, 8)), matElement(1, []byte("emg\x00\x00\x00\x00\x00srate\x00\x00\x00labels\x00\x00")),
		matDoubles("", 3, 1, 2, 3, -4, 5, 6), matDoubles("", 1, 1000), matArray(4, "", 2, 2, matElement(4, pack(2, 'a', 'b', '1', ' '))))), "a1/ b/"},
	"OT BioLab": {matFile(
		matPacked(matArray(1, "Data", 1, 1, matArray(7, "", 3, 2, matElement(7, packFloats(4, 1, 2, 3, -4, 5, 6))))),
		matPacked(matArray(1, "Time", 1, 1, matDoubles("", 3, 7, 7.001, 7.002))),
		matPacked(matArray(1, "Description", 2, 1, matText("Biceps (1)[mV]"), matText("AUX[ N]"))),
		matDoubles("SamplingFrequency", 1, 1000)), "Biceps (1)/mV AUX/N"},
}

func TestMAT(t *testing.T) {
	for name, want := range matFiles {
		t.Run(name, func(t *testing.T) {
			f := mustOpen(t, want.content, recording.Options{})
			c := f.Channels()
			require.Len(t, c, 2)
			require.Equal(t, want.names, fmt.Sprintf("%s/%s %s/%s", c[0].Name, c[0].Unit, c[1].Name, c[1].Unit))
			require.Equal(t, 1000.0, c[0].Rate)
			require.Equal(t, []signal.Block{block(0, []float64{1, 2, 3}, []float64{-4, 5, 6})}, f.read(t))
		})
	}
}

func TestMATGapsAndDoubts(t *testing.T) {
	const n = 10000
	times, x := make([]float64, n), noise(1, n)
	for i := range times {
		times[i] = float64(i+i/6000*50) / 2048
	}
	x[100] = math.NaN()
	all := mustOpen(t, matFile(matDoubles("time", n, times...), matDoubles("emg", 1, x...)), recording.Options{}).read(t)
	require.Equal(t, []signal.Block{block(0, x[:100]), block(101, x[101:6000]), block(6050, x[6000:])}, all)

	two := matFile(matColumns, matDoubles("filtered", 3, 7, 8, 9, 1, 1, 2), matRate)
	require.ErrorContains(t, refusal(t, two, recording.Options{}), "`variable`: "+`"data" (3 x 2), "filtered" (3 x 2)`)
	require.Equal(t, 7.0, mustOpen(t, two, recording.Options{Variable: "filtered"}).read(t)[0].Data[0][0])
	require.ErrorContains(t, refusal(t, two, recording.Options{Variable: "raw"}), `no array "raw"`)
	require.ErrorContains(t, refusal(t, matFile(matColumns), recording.Options{}), "`rate`")
	require.ErrorContains(t, refusal(t, two[:200], recording.Options{}), "cut short")
	damaged := matFile(matPacked(matColumns))
	damaged[len(damaged)-1] ^= 1
	require.ErrorContains(t, refusal(t, damaged, recording.Options{Rate: 1000}), "checksum")
}
