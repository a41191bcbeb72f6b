// The LED driver of an iCE40 UltraPlus: three outputs that sink a set current or
// float. Here they go low or high, as if each had an LED to the supply.
module SB_RGBA_DRV #(
    parameter CURRENT_MODE = "0b0",
    parameter RGB0_CURRENT = "0b000000", RGB1_CURRENT = "0b000000", RGB2_CURRENT = "0b000000"
) (
    input  wire CURREN, RGBLEDEN, RGB0PWM, RGB1PWM, RGB2PWM,
    output wire RGB0, RGB1, RGB2
);
    wire on = CURREN && RGBLEDEN && (CURRENT_MODE == "0b0" || CURRENT_MODE == "0b1");

    assign RGB0 = !(on && RGB0PWM && RGB0_CURRENT != "0b000000");
    assign RGB1 = !(on && RGB1PWM && RGB1_CURRENT != "0b000000");
    assign RGB2 = !(on && RGB2PWM && RGB2_CURRENT != "0b000000");
endmodule
