# Synthetic data: constraints for the example.
set period 2.0
create_clock -name clk -period $period [get_ports clk]
set_propagated_clock [get_clocks clk]
set_clock_uncertainty -setup 0.05 [get_clocks clk]
set_input_delay [expr {0.15 * $period}] -clock clk [all_inputs -no_clocks]
set_output_delay [expr {0.15 * $period}] -clock clk [all_outputs]
set_driving_cell -lib_cell EX_BUF_X2 [all_inputs]
set_load 3 [all_outputs]
