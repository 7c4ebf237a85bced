-- A small but whole eDP source. It powers the panel, reads its EDID, trains one lane at 1.62 Gb/s,
-- sends the EDID's first mode, and lights the backlight. Its waits suit ../small-panel.toml.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity source is
    port (
        clock : in std_logic;                           -- 8 MHz.
        lcd_vdd, bl_vdd, bl_enable, bl_pwm : out std_logic;
        hpd : in std_logic;

        aux_tx, aux_tx_enable : out std_logic;
        aux_rx : in std_logic;

        link_on : out std_logic;                        -- Starts the PHY, which then gives `link_clock`.
        link_clock : in std_logic;                      -- 162 MHz.
        symbol : out unsigned(8 downto 0)               -- Bit 8 marks a K code.
    );
end;

architecture rtl of source is
    constant US : natural := 8;

    type steps is (power, await_hpd, seek, read_edid, end_edid, wake, declare, announce, poll, end_training, dim, light, lit);
    signal step : steps := power;
    signal pause : natural range 0 to 65535 := 50 * US;  -- Clocks until the step is taken.
    signal busy : boolean := false;
    signal count : unsigned(7 downto 0) := x"00";       -- Bytes of the EDID, or of the status, so far.
    signal timing : unsigned(95 downto 0) := (others => '0');
    signal pattern : unsigned(1 downto 0) := "01";
    signal swing, emphasis : std_logic_vector(1 downto 0) := "00";
    signal locks : std_logic_vector(2 downto 0) := "000";
    signal pwm : unsigned(9 downto 0) := 10d"0";

    signal request : std_logic_vector(47 downto 0);
    signal length : natural range 0 to 6;
    signal start, data_valid, done, acked : boolean;
    signal data : std_logic_vector(7 downto 0);
begin
    -- A request is a command, an address, one less than a length, and data.
    process (all) begin
        case step is
            when seek => request <= x"4_00050_00_00_00";
            when read_edid => request <= x"5_00050_0F_00_00";
            when end_edid => request <= x"1_00050_00_00_00";
            when wake => request <= x"8_00600_00_01_00";
            when declare => request <= x"8_00100_01_06_01";
            when announce =>
                request <= x"8_00102_01" & "001000" & std_logic_vector(pattern) & "000" & emphasis & '0' & swing;
            when poll => request <= x"9_00202_05_00_00";
            when others => request <= x"8_00102_00_00_00";
        end case;
    end process;
    length <= 0 when step < seek or step > end_training else
        3 when step = end_edid else
        4 when step = read_edid or step = poll else
        6 when step = declare or step = announce else 5;
    start <= pause = 0 and length /= 0 and not busy;

    lcd_vdd <= '1' when step > power else '0';
    bl_vdd <= '1' when step > power else '0';
    link_on <= '1' when step > declare else '0';
    bl_pwm <= pwm(9);
    bl_enable <= '1' when step = lit else '0';

    channel : entity work.aux_master port map (
        clock, start, request, length, data_valid, data, done, acked, aux_tx, aux_tx_enable, aux_rx
    );
    link : entity work.main_link port map (link_clock, pattern, timing, symbol);

    process (clock) begin
        if rising_edge(clock) then
            pause <= pause - 1 when pause /= 0 else 0;
            busy <= start or (busy and not done);
            pwm <= pwm + 1 when step >= light else pwm;

            if data_valid then
                count <= count + 1;
                if step = read_edid and count >= 54 and count < 66 then
                    timing <= unsigned(data) & timing(95 downto 8);
                elsif step = poll and count = 0 then
                    locks <= data(2 downto 0);
                elsif step = poll and count = 4 then
                    emphasis <= data(3 downto 2);
                    swing <= data(1 downto 0);
                end if;
            end if;

            if done and not acked then
                -- After a DEFER, a NACK or no reply, the same request goes out again.
                pause <= 100 * US;
            elsif done or (pause = 0 and length = 0) then
                if step = poll and (pattern = 1 or locks /= "111") then
                    step <= announce;
                    pattern <= "10" when locks(0) = '1' else "01";
                elsif not ((step = await_hpd and hpd = '0') or (step = read_edid and count < 128) or step = lit) then
                    step <= steps'val(steps'pos(step) + 1);
                end if;
                if step = announce then
                    count <= x"00";
                    pause <= 100 * US when pattern = 1 else 400 * US;
                elsif step = end_training then
                    pattern <= "00";
                    pause <= 1000 * US;
                elsif step = dim then
                    pause <= 500 * US;
                end if;
            end if;
        end if;
    end process;
end;
