package boards_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/gen"
)

func named(t *testing.T, name string) boards.Board {
	t.Helper()
	b, err := boards.Named(name)
	require.NoError(t, err)
	return b
}

func TestBoardSetsWhatItOwns(t *testing.T) {
	type owned struct {
		clock, ram       int
		reset, activeLow bool
		ties             []string
	}
	want := map[string]owned{
		"icebreaker": {12e6, 30, false, true, nil},
		"icestick":   {12e6, 16, false, false, nil},
		"hx8k":       {12e6, 32, false, false, nil},
		"upduino":    {12e6, 30, false, true, []string{"tie_flash_select"}},
		"ulx3s":      {25e6, 0, false, false, nil},
		"generic":    {12e6, 0, true, false, nil},
	}
	for _, name := range boards.Names() {
		design, err := named(t, name).Design(gen.Default())
		require.NoError(t, err, name)
		c := design.Config()
		require.Equal(t, want[name], owned{c.Clock, c.RAMBlocks, c.ResetPort, c.LEDsActiveLow, c.TieHigh}, name)
	}
}
