"""The thresholds that decide what enters a catalog, each with its unit and its reason.

A time is in seconds, and log odds are natural logarithms. Not here are what only bounds an effort (blocks, iterations,
the budgets in `pipeline/methods.py`) and the parameters of one model or method, which stand beside it.
"""

from orbitcore.earth.constants import DAY

# What an orbit can be
LOWEST_PERIGEE = 100.0  # km of height: below it nothing completes a revolution
LARGEST_AXIS = 250_000.0  # km: beyond it the Moon rules
LARGEST_COEFFICIENT = 60.0  # m²/kg, of drag or light pressure: lighter than a sheet of insulation

# How far back a batch looks
RECENT = 8 * DAY  # older leftovers wait for a look back or the sweep, so they never slow the pairing
LONGEST_ARC = 40 * DAY  # from an orbit's epoch to a tracklet that it may take: a low orbit is vague by then
LONGEST_LOSS = 120 * DAY  # between two objects that may be merged: after it the count of revolutions is lost
TAIL = 32  # of each object's last tracklets are kept at hand: several times what a fit needs

# Pairing and growth
SHORTEST_GAP = 120.0  # s: closer tracklets add too little to each other to give an orbit
PAIR_CHI2 = 14.0  # keeps 99.9% of true pairs of trails, at two degrees of freedom
RADAR_PAIR_CHI2 = 26.0  # keeps 99.98% at the six degrees of freedom of two full states
SCREEN_SIGMAS = 4.5  # of each error, added up: the screen must lose nothing that a gate would take
LARGEST_SLIP = 0.3  # radians along the orbit: a looser prediction is of no use
MOST_THIRDS = 4000  # tracklets near a pair's orbit: one that is so vague proves nothing
GROWTH_SIGMAS = 3.7  # the gate of a growing hypothesis: tight, since a tracklet that it misses comes later
HYPOTHESIS_ODDS = 5.0  # log odds against chance that are worth a numerical fit, which costs far more

# Fits
FEWEST_TRACKLETS = 3  # for an orbit: two leave too few measurements over to test it
USUAL_ARC = 7 * DAY  # of a fit: a longer one costs more, and predicts no better
USUAL_TRACKLETS = 12  # a fit reaches back for so many if USUAL_ARC holds fewer
ANCHORS = 6  # of each object's last tracklets, which a merged orbit must span to prove both
INDEPENDENT_POINTS = 6  # errors within a pass are correlated, so a long one counts as no more points
LEAVE_CHI2 = 27.0  # an observation leaves a fit above it, which noise alone hardly reaches
RETURN_CHI2 = 18.0  # and returns below it: with one bar for both, rejection would oscillate
TRACKLET_SIGMAS = 4.5  # a tracklet that the others predict worse is a stranger, and leaves whole
WORST_RMS = 1.6  # sigmas: a fit may exceed its χ² bar up to this RMS, since no real sigma is exact
BIAS_SHARE = 0.5  # of a sigma is allowed for as a station's bias: a larger one would be calibrated away

# Attribution and merging
GATE_SIGMAS = 5.0  # of an orbit or a filter: generous, since the fit that follows has the last word
CLEAR_LEAD = 3.0  # log odds, 20 to 1, over chance and any rival: a closer contest waits for more data
SHARP_GATE = 7.0  # log of its volume in the tracklet's errors: only so sharp a claim robs a published orbit
SAME_ORBIT_CHI2 = 30.0  # between two objects' mean elements: generous, since a joint fit decides
KEPT_SHARE = 0.75  # of the smaller object's tracklets must fit, or the merge has only thrown it away

# Publication and custody
PUBLICATION_ODDS = 12.0  # log odds against chance: a large survey tries some e¹² sets of tracklets
SELF_PROVING = 5  # tracklets leave a fit no room for a neighbour, or for a wrong count of revolutions
NUMBERED_ABOVE = 10  # tracklets, as in Dimare et al. (2011)
LOST_AFTER = 14 * DAY  # without a tracklet: longer than most spells of cloud
LARGEST_BURN = 0.06  # km/s: a year of keeping a geostationary orbit's plane
BURN_SIGMAS = 4.0  # a burn must stand so far above its own error, or it is the force model's
BURN_CHI2 = 20.0  # the orbits before and after a burn must meet within it, at three degrees of freedom
BURN_ODDS = 5.0  # log odds against two unrelated orbits that happen to cross

# Stations whose sigmas are wrong
TOLERATED_RMS = 1.3  # sigmas: a station above it is scaled, and a smaller excess is left to the fits
FAIR_TRIAL = 8  # tracklets: doubting sooner lets close neighbours pass for one badly observed object
PROVEN_SHARE = 0.15  # of its tracklets must link, or its sigmas are doubted
PROVEN_SHARE_IF_SCALED = 0.5  # more, since a factor that was learnt from a minority is too low
DOUBTS = (4.0, 16.0)  # times its sigmas, with which it is tried again: coarse, since each try pairs anew

# Known objects
RECOGNITION_SIGMAS = 4.5  # the gate of a TLE, for each quality that it may have
RECOGNITION_LEAD = 1.5  # log odds over chance and the next TLE: low, since the object's own fit checks it
NAMING_SIGMAS = 4.0  # between an orbit and a TLE that are one object
NAMING_ODDS = 20.0  # log odds against orbits spread evenly: high, since real ones are not

# Break-ups
FEWEST_FRAGMENTS = 4  # objects for an alarm: fewer may be a manoeuvre or a release
ALARM_ODDS = 18.0  # log odds, from tracklets: a given object breaks up on a given day once in some e¹⁴ times
FAMILY_ODDS = 25.0  # log odds, from orbits: higher, since the place of the origin is free as well
CREDIBLE_ODDS = 5.0  # log odds that are enough to move an origin, though not to raise an alarm
FRAGMENT_ODDS = 2.0  # log odds against an unrelated object: low, since the event is known already
DENSE_CLOUD = 15  # fragments in one pass: the alarm is then raised before pairing, which they would swamp
CLOUD_LIFE = 30 * DAY  # after it a cloud has spread, and the analytic model no longer reaches its origin
