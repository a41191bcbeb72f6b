package boards

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPathVisitsEveryLogicTileOnce(t *testing.T) {
	for name, ram := range map[string][]string{"hx1k": {"X3/", "X10/"}, "up5k": {"X6/", "X19/"}, "hx8k": {"X8/", "X25/"}} {
		tiles := map[string]bool{}
		for _, tile := range devices[name].path() {
			require.NotContains(t, ram, tile[:strings.Index(tile, "Y")])
			tiles[tile] = true
		}
		require.Len(t, tiles, devices[name].cells/8, name)
	}
}

func TestFloorplanSaysWhenItFindsNoRegister(t *testing.T) {
	_, err := devices["hx8k"].floorplan([]byte(`{"modules": {"myobit_top": {"cells": {}, "netnames": {"core/pair[0]/a": {"bits": [2]}}}}}`))
	require.ErrorContains(t, err, "names them otherwise")
}

func TestFloorplanKeepsEachTileToOneEnable(t *testing.T) {
	// Two registers of 20 flip-flops, with the enables 2 and 3, and one flip-flop of neither.
	cells, nets := []string{`"other": {"type": "SB_DFF", "connections": {"D": ["0"], "Q": [9]}}`}, [2][]int{}
	for i := range 40 {
		cells = append(cells, fmt.Sprintf(`"%d": {"type": "SB_DFFE", "connections": {"E": [%d], "D": [%d], "Q": [%d]}}`, i, 2+i%2, 98+i, 100+i))
		nets[i%2] = append(nets[i%2], 100+i)
	}
	a, _ := json.Marshal(nets[0])
	b, _ := json.Marshal(nets[1])
	text, err := devices["hx1k"].floorplan(fmt.Appendf(nil, `{"modules": {"myobit_top": {"cells": {%s},
		"netnames": {"core.pair[0].a": {"bits": %s}, "core.pair[0].b": {"bits": %s}}}}}`, strings.Join(cells, ","), a, b))
	require.NoError(t, err)

	var file struct {
		Modules map[string]struct{ Cells map[string]cell }
	}
	require.NoError(t, json.Unmarshal(text, &file))
	places, enables := map[string]bool{}, map[string]string{}
	for name, c := range file.Modules["myobit_top"].Cells {
		place := string(c.Attributes["BEL"])
		if name == "other" {
			require.Empty(t, place)
			continue
		}
		tile, _, _ := strings.Cut(place, "/lc")
		require.Contains(t, []string{"", c.net("E")}, enables[tile])
		places[place], enables[tile] = true, c.net("E")
	}
	require.Len(t, places, 40)
	require.Len(t, enables, 6)
}
