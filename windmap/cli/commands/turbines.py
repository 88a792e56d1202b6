"""windmap turbines."""


def command() -> None:
    """List the turbines that --turbine knows by name, largest first."""
    from windmap.formats.turbines.library import turbine_table

    table = turbine_table()
    width = table["name"].str.len().max()
    print(f"{'Name':<{width}}  Power (kW)  Rotor (m)  Hub (m)")
    for name, *sizes in table.itertuples(index=False):
        power, rotor, hub = (f"{size:,.{0 if size >= 100 else 1}f}".replace("nan", "-") for size in sizes)
        print(f"{name:<{width}}  {power:>10}  {rotor:>9}  {hub:>7}")
