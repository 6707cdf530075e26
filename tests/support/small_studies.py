"""A small study of every kind, each with as many of its keys in use as can be."""

BASE = """
[base]
thickness = "200 um"
diffusivity = "si-electrons"
diffusion_length = "150 um"
damage_coefficient = 5
irradiation = "50 MeV"
doping = 2e16
surface_velocity = 800
[material]
temperature = 320
"""
GRADED = """
[base]
thickness = "200 um"
diffusivity = { depth = [0, "150 um"], values = [26, 8] }
lifetime = { depth = ["20 um", "100 um"], values = ["10 us", "1 us"], spacing = "log" }
doping = 2e16
surface_velocity = 800
"""
EMITTER = """
[emitter]
thickness = "0.4 um"
diffusivity = "si-holes"
lifetime = "si-holes"
trap_lifetime = "10 us"
doping = 3e19
surface_velocity = 1e4
majority_diffusivity = 2
[cell]
series_resistance = 0.7
shunt_resistance = 300
intrinsic_thickness = "20 nm"
"""
BEAM = """
[light]
wavelength = [450, 1005]
reflectance = "fresnel"
angle = 35
back_reflectance = 0.6
"""
LAMP = BEAM + "power = 0.02\n"
TEXTURED = """
[light]
wavelength = [450, 1100]
reflectance = 0.04
texture_angle = 54.74
back_reflectance = 0.7
back_haze = 0.6
internal_reflectance = 0.9
coating_optical_depth = 0.2
coating_urbach_energy = 0.6
"""
LAMBERTIAN = BEAM + 'trapping = "lambertian"\nback_haze = 0.3\nside = "rear"\npower = 0.02\n'
SUN = '[light]\nsuns = 0.5\nreflectance = 0.1\nside = "both"\n'
TABLE = '[light]\ndepth = ["0.1 um", "30 um", "120 um"]\nrate = [4e19, 1e18, 2e17]\n'
LOAD = "[junction]\nvelocity = [0, 3e3, inf]\n"
BIAS = "[junction]\nvoltage = [-0.5, 0.45]\n"
SIGNAL = "[signal]\nfrequency = [0, 2e5]\n"
SWITCH = "[signal]\ntime = [0, 1e-7, 2e-5]\n[switch]\n"
UPRIGHT = '[vertical]\ndepth = "100 um"\nz = "5 um"\ntop_velocity = 300\n'
FULL = '[solver]\nmodel = "drift-diffusion"\n'
LEADS = 'series_inductance = "0.5 uH*cm^2"\n'
DIODE = """second_diode_current = "2 uA/cm^2"
second_diode_ideality = 1.8
second_diode_resistance = 12
"""
CELL = BASE.replace("[material]", "majority_diffusivity = 11\n[material]") + EMITTER
SILICON = """
[emitter]
thickness = "0.4 um"
doping = { depth = [0, "0.4 um"], values = [2e16, 6e19], spacing = "log" }
diffusivity = "si-holes"
lifetime = "10 us"
surface_velocity = 1e4
[base]
thickness = "160 um"
doping = 4e15
diffusivity = "si-electrons"
lifetime = "2 ms"
surface_velocity = 20
[junction]
voltage = 0.69
[cell]
laws = "silicon"
photon_recycling = 0.5
"""
N_TYPE = SILICON.replace("si-electrons", "si-holes").replace("si-holes", "si-electrons", 1)

LAWS = BASE.replace('"si-electrons"', '"= mu*VT/(1 + (mu*B)^2 + i*omega*1e-7)"')
OWN = '[parameters]\nB = ["0 T", "8 T"]\nmu = "1000 cm^2/V/s"\n[results]\nlength = "= abs(L)"\n'
TYPED = '[light]\ngeneration = "= 1e19*exp(-x/0.002)"\n'
DRIFTING = BASE.replace("[material]", "drift_field = [-8, 5]\n[material]")
RISING = GRADED.replace("2e16", '{ depth = [0, "1 um", "200 um"], values = [2e16, 3e16, 9e17] }')
DIFFUSED = EMITTER.replace(
    "3e19", '{ depth = [0, "30 nm", "0.4 um"], values = [1e16, 2e17, 3e19], spacing = "log" }'
)
WAFER = """
[base]
thickness = "170 um"
resistivity = "2 ohm*cm"
diffusivity = "si-electrons"
lifetime = "100 us"
surface_saturation_current = "35 fA/cm^2"
"""
BACK_FIELD = (
    'doping_type = "p"\ndoping_profile = "gaussian"\npeak_doping = 5e18\nsheet_resistance = 60\n'
)
ERFC = """
[emitter]
doping_profile = "erfc"
peak_doping = 5e19
sheet_resistance = 100
diffusivity = "si-holes"
lifetime = "10 us"
surface_saturation_current = "50 fA/cm^2"
[results]
symbols = "= He*N*D*Sb*Se"
[cell]
narrowing = "none"
"""

FILMS = """\
[material]
conduction_states = 2e18
valence_states = 1e19
[films.window]
thickness = "80 nm"
donors = { depth = [0, "80 nm"], values = [1e18, 1e17] }
electron_mobility = 50
hole_mobility = 10
radiative = 1e-10
interface_velocity = 1e4
material = { band_gap = 1.42, affinity = 4.07, permittivity = 12.9, optics = "gaas-papatryfonos-2021" }
[films.absorber]
thickness = "2 um"
acceptors = 1e16
electron_mobility = 100
hole_mobility = 25
electron_lifetime = "20 ns"
hole_lifetime = "50 ns"
material = { band_gap = 1.12, affinity = 4.2, permittivity = 11.7, optics = "si-green-2008" }
traps.deep = { kind = "donor", density = 3e15, level = 0.3, electron_capture = 1e-9, hole_capture = 1e-8 }
[stack]
series_resistance = 2
shunt_resistance = 1e4
front = { hole_velocity = 1e5 }
back = { work_function = 5.05, electron_velocity = 1e4, hole_velocity = 1e7 }
"""
HETEROJUNCTION = """\
[material]
conduction_states = 2e18
valence_states = 1e19
[emitter]
thickness = "0.2 um"
diffusivity = 2
lifetime = "1 ns"
doping = 1e17
surface_velocity = 1e5
material = { band_gap = 1.42, affinity = 3.9, permittivity = 12.9, optics = "gaas-papatryfonos-2021" }
[base]
thickness = "5 um"
diffusivity = 10
lifetime = "10 ns"
doping = 1e16
surface_velocity = 1e3
material = { band_gap = 1.12, affinity = 4.05, permittivity = 11.7 }
[cell]
polarity = "pn"
"""
ONE_BIAS, ONE_LINE = "[junction]\nvoltage = 0.3\n", "[light]\nwavelength = 700\nflux = 1e17\n"
PYRAMIDS = """
[emitter]
doping_profile = "gaussian"
peak_doping = 5e19
junction_depth = "0.5 um"
lifetime = "100 us"
surface_saturation_current = 3e-14
[base]
thickness = "150 um"
doping = 2e16
lifetime = "200 us"
surface_velocity = 50
[cell]
laws = "silicon"
photon_recycling = 0.4
area_factor = 1.73
"""

_PARTS = {
    "pyramids-impedance": ("impedance", PYRAMIDS, ONE_BIAS, SIGNAL),
    "depleted-heterojunction-jv": ("jv", HETEROJUNCTION, ONE_LINE, ONE_BIAS),
    "stack-jv": ("jv", FILMS, ONE_LINE, ONE_BIAS),
    "stack-impedance": ("impedance", FILMS, ONE_BIAS, SIGNAL),
    "stack-quantum-efficiency": (
        "quantum-efficiency",
        FILMS,
        ONE_LINE,
        'side = "both"\nreflectance = "fresnel"\n',
    ),
    "full-heterojunction": ("jv", HETEROJUNCTION, ONE_LINE, ONE_BIAS, FULL),
    "static-back-field": ("static", WAFER, BACK_FIELD, "[junction]\nvoltage = 0.5\n"),
    "jv-erfc": ("jv", WAFER, ERFC, "[junction]\nvoltage = 0.5\n"),
    "static-drift": ("static", DRIFTING, TABLE, "[junction]\nvelocity = 3e3\n"),
    "decay-drift": ("decay", DRIFTING, LAMP, "[junction]\nvelocity = 100\n", SWITCH),
    "modulated-doped": ("modulated", RISING, TABLE, "[junction]\nvelocity = 3e3\n", SIGNAL),
    "cell-impedance-drift": ("impedance", DRIFTING, EMITTER, "[junction]\nvoltage = 0.4\n", SIGNAL),
    "jv-diffused": ("jv", BASE, DIFFUSED, "[junction]\nvoltage = 0.4\n"),
    "static-formulas": ("static", LAWS, OWN, TYPED, LOAD),
    "modulated-formulas": ("modulated", LAWS, OWN, LAMP, LOAD, SIGNAL),
    "full-silicon-jv": ("jv", SILICON, LAMP.replace("[450, 1005]", "800"), FULL),
    "full-silicon-impedance": (
        "impedance",
        N_TYPE,
        'polarity = "pn"\nintrinsic_recombination = "niewelt-2022"\n',
        SIGNAL,
        FULL,
    ),
    "static": ("static", BASE, LAMP, LOAD),
    "static-biased": ("static", BASE, SUN, BIAS),
    "static-graded": ("static", GRADED, TABLE, LOAD),
    "impedance": ("impedance", BASE, "[cell]\nseries_resistance = 0.4\n", LEADS, BIAS, SIGNAL),
    "cell-impedance": ("impedance", CELL, LEADS, DIODE, LAMP, BIAS, SIGNAL),
    "modulated": ("modulated", BASE, LAMP, LOAD, SIGNAL),
    "decay": ("decay", BASE, LAMP, "[junction]\nvelocity = 100\n", SWITCH),
    "decay-step": ("decay", BASE, BIAS, SWITCH, "voltage = 0.3\n"),
    "decay-graded": ("decay", GRADED, TABLE, "[junction]\nvoltage = 0\n", SWITCH),
    "jv": ("jv", CELL, DIODE, LAMP, BIAS),
    "jv-graded": ("jv", GRADED, EMITTER, TABLE, "[junction]\nvoltage = 0.4\n"),
    "trapped-quantum-efficiency": ("quantum-efficiency", CELL, TEXTURED),
    "static-lambertian": ("static", BASE, LAMBERTIAN.replace("1005", "1100"), LOAD),
    "quantum-efficiency": ("quantum-efficiency", CELL, DIODE, BEAM),
    "vertical": ("vertical", BASE, UPRIGHT, LAMP, "[junction]\nvelocity = 3e3\n"),
    "grain": ("grain", BASE, '[grain]\nwidth = "40 um"\nboundary_velocity = 2e4\n', LAMP, LOAD),
    "vertical-modulated": ("vertical", BASE, UPRIGHT, LAMP, LOAD, SIGNAL),
    "vertical-biased": ("vertical", BASE, UPRIGHT, TABLE, "[junction]\nvoltage = 0.45\n"),
    "full-jv": (
        "jv",
        CELL,
        DIODE,
        LAMP.replace("[450, 1005]", "800"),
        "[junction]\nvoltage = 0.45\n",
        FULL,
    ),
    "full-impedance": (
        "impedance",
        CELL,
        LEADS,
        DIODE,
        "[junction]\nvoltage = 0.45\n",
        SIGNAL,
        FULL,
    ),
    "full-quantum-efficiency": ("quantum-efficiency", CELL, DIODE, BEAM, FULL),
}
SMALL = {name: f'kind = "{kind}"\n' + "".join(rest) for name, (kind, *rest) in _PARTS.items()}
