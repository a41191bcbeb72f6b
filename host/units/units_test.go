package units

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLength(t *testing.T) {
	for text, want := range map[string]string{"5mm": "5mm", "2.5 cm": "25mm", "0.1m": "100mm", "-3mm": "-3mm"} {
		var l Length
		require.NoError(t, l.Set(text))
		require.Equal(t, want, l.String())
	}
	for _, text := range []string{"5", "", "mm", "NaNmm", "Infmm", "5in", "5um"} {
		require.ErrorContains(t, new(Length).Set(text), "such as 5mm", text)
	}
}

func TestFrequency(t *testing.T) {
	for text, want := range map[string]Frequency{"2048": 2048, "2048Hz": 2048, "1.001kHz": 1001, "12MHz": 12e6} {
		var f Frequency
		require.NoError(t, f.Set(text))
		require.Equal(t, want, f)
	}
	for _, text := range []string{"0", "-1Hz", "NaN", "5mHz", "fast"} {
		require.Error(t, new(Frequency).Set(text), text)
	}
	require.Equal(t, "10kHz", (10 * Kilohertz).String())
}
