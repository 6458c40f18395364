"""A pontoon or floating roof: the VEKTOR method, (4) and (5)."""

from tankmass.metrology.scaling import divided, volume_ml


class Roof:
    def __init__(self, mass_g: int, table_mg_m3: int, landed_um: int, afloat_um: int) -> None:
        """`table_mg_m3` is the density for which the table deducts the roof; 0 if it does not."""
        self.mass_g = mass_g
        self.deducted_ml = volume_ml(mass_g * 1000, table_mg_m3) if table_mg_m3 else 0
        self.landed_um = landed_um
        self.afloat_um = afloat_um

    def afloat_ml(self, density_mg_m3: int) -> int:
        """M·(1/ρ - 1/ρc): what the floating roof displaces beyond the table's allowance."""
        return volume_ml(self.mass_g * 1000, density_mg_m3) - self.deducted_ml

    def is_landing(self, level_um: int) -> bool:
        return self.landed_um < level_um < self.afloat_um

    def displaced_ml(self, level_um: int, density_mg_m3: int) -> int:
        """The correction grows evenly through the landing zone, so that the mass has no step."""
        zone_um = self.afloat_um - self.landed_um
        wetted_um = min(max(level_um - self.landed_um, 0), zone_um)
        return divided(self.afloat_ml(density_mg_m3) * wetted_um, zone_um)
