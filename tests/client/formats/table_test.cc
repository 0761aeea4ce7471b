#include <array>

#include "tests/client/formats/reading.h"

namespace sweepless {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::IsEmpty;

// Each file below holds 3 - 4j at 1500 Hz and 6 + 8j at 2500 Hz.
void ExpectTheSweep(const std::string& file, const SweepOptions& options = {}) {
  SCOPED_TRACE(file);
  const Sweep sweep = Read(file, "sweep", options);
  EXPECT_EQ(sweep.points.size(), 2);
  ExpectPoint(sweep, 0, 1500, {{3, -4}}, 1e-4);
  ExpectPoint(sweep, 1, 2500, {{6, 8}}, 1e-4);
}

constexpr const char* kCartesianRows = "\n1500,3,-4\n2500,6,8\n";
constexpr const char* kPolarRows = "\n1500,5,-53.13\n2500,10,53.13\n";
constexpr const char* kDecibelRows = "\n1500,13.9794,-53.13\n2500,20,53.13\n";

TEST(Table, FindsRealAndImaginaryPartsByName) {
  for (const std::string header :
       {"f,re,im", "Frequency (Hz),Real,Imaginary", "freq/Hz, Z'/ohm, Z\"/ohm", "Freq,Zreal,Zimag",
        "FREQ(HZ),S21(REAL),S21(IMAG)", "freq[Hz],re:Trc1_S21,im:Trc1_S21", "Frequency,Zre,Zimg",
        "Hz,ReS11,ImS11", "f (Hz),R (Ω),X (Ω)", "Frequency,X (V),Y (V)", "# freq,Z′,Z″",
        "\"Frequenz\",\"Realteil\",\"Imaginärteil\"", "FreqHz,RealPart,ImagPart"}) {
    ExpectTheSweep(header + kCartesianRows);
  }
}

TEST(Table, FindsMagnitudeAndPhaseByName) {
  for (const std::string header :
       {"f,|Z|,Phase(Z)/deg", "Freq,Zmod,Zphz", "Frequency,Z (Ohm),Theta (°)", "f,R,theta",
        "Freq,Lin Mag,Phase", "f,abs(H),arg(H)",
        "Frequency,Frequency response magnitude,Gain: Phase",
        "Frequency,Gain (V/V),Angle [degrees]"}) {
    ExpectTheSweep(header + kPolarRows);
  }
  for (const std::string header : {"Freq(Hz),S21(DB),S21(DEG)", "f,Gain (dB),Phase (°)",
                                   "Stimulus,S21 Log Mag,Phase", "frequency,vdb(out),vp(out)"}) {
    ExpectTheSweep(header + kDecibelRows);
  }
}

TEST(Table, TakesUnitsFromTheHeaderOrTheCells) {
  ExpectTheSweep("f (kHz),Re (mΩ),Im (kOhm)\n1.5,3000,-0.004\n2.5,6000,0.008\n");
  ExpectTheSweep("freq_mhz,mag,phase_rad\n0.0015,5,-0.9273\n0.0025,10,0.9273\n");
  ExpectTheSweep("f (mHz),re,im\n1.5e6,3,-4\n2.5e6,6,8\n");
  ExpectTheSweep("f (K Hz),gain (D B),phase\n1.5,13.9794,-53.13\n2.5,20,53.13\n");
  ExpectTheSweep("# Frequency in kilohertz\n1.5 3 -4\n2.5 6 8\n");
  ExpectTheSweep("; columns: Freq Re Im\n; kHz Ohm Ohm\n1.5 3 -4\n2.5 6 8\n");
  ExpectTheSweep("omega,re,im\n9424.78,3,-4\n15707.96,6,8\n");
  ExpectTheSweep("Speed (rpm),re,im\n90000,3,-4\n150000,6,8\n");
  ExpectTheSweep("Pt\tFreq\tZreal\tZimag\n#\tkHz\tohm\tohm\n0\t1.5\t3\t-4\n1\t2.5\t6\t8\n");
  ExpectTheSweep("! FREQ UNIT kHz\nFreq,re,im\n1.5,3,-4\n2.5,6,8\n");
  ExpectTheSweep("1500 Hz 13.9794 dB -53.13 deg\n2.5 kHz 20 dB 53.13 deg\n");
  ExpectTheSweep("f,re,im\n1.5k,3,-4\n2.5k,6000m,8\n");
}

TEST(Table, UndoesANegatedColumn) {
  ExpectTheSweep("freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\n1500\t3\t4\n2500\t6\t-8\n");
  ExpectTheSweep("Frequency (Hz);Z' (Ω);−Z'' (Ω)\n1500;3;4\n2500;6;-8\n");
  ExpectTheSweep("f,Z (Ω),-Phase (°)\n1500,5,53.13\n2500,10,-53.13\n");
  ExpectTheSweep(std::string("f,Z - Real,Z - Imag") + kCartesianRows);
}

TEST(Table, ReadsEverySeparatorAndDecimalMark) {
  ExpectTheSweep("f;re;im;\n1500,0;3,0;-4,0;\n2500,0;6,0;8,0;\n;;;\n");
  ExpectTheSweep("f\tre\tim\n1,5E+3\t3\t-4\n2,5E+3\t6\t8\n");
  ExpectTheSweep("f re im\n  1500,0  3,0  -4,0\n  2500,0  6,0  8,0\n");
  ExpectTheSweep("f,re,im\n\"1500,0\",\"3,0\",\"-4,0\"\n\"2500,0\",\"6,0\",\"8,0\"\n");
  ExpectTheSweep("f,re,im\n\"1,500\",3.0,-4\n\"2,500\",6.0,8\n");
  ExpectTheSweep("f;re;im\n1.500;3,0;-4\n2 500;6,0;8\n");
  ExpectTheSweep("| f | re | im |\n|---|---|---|\n| 1500 | 3 | -4 |\n| 2500 | 6 | 8 |\n");
  ExpectTheSweep("f\t\tre\tim\n1500\t\t3\t-4\n2500.000\t6\t8\n");
  ExpectTheSweep("Freq (Hz)  Real part  Imag part\n1500, 3, -4\n2500, 6, 8\n");
}

TEST(Table, FindsTheSeparatorOfALongFileWithTextBetweenItsRows) {
  for (const int rows : {750, 751, 1500}) {
    std::string file = "Hz,re,im\n";
    for (int row = 1; row <= rows; ++row) file += std::to_string(row) + ",1,2\nsettled\n";
    EXPECT_EQ(Read(file).points.size(), rows);
  }
}

TEST(Table, ReadsComplexCells) {
  ExpectTheSweep("Freq.\tV(out)\n1500\t(13.9794dB,-53.13°)\n2500\t(20.0dB,53.13°)\n");
  ExpectTheSweep("Freq.\tV(out)\n1500\t3.0e+00,-4.0e+00\n2500\t6.0e+00,8.0e+00\n");
  ExpectTheSweep("f,z\n1500,(3-4j)\n2500,6e+0+8i\n");
  ExpectTheSweep("(1500+0j) (3+-4j)\n(2500+0j) (6+8j)\n");
  const std::string page = "Index   frequency       v(out)\n------------------------------\n";
  ExpectTheSweep(page + "0\t1.5e+03\t3.0e+00,\t-4.0e+00\t\n\f\n" + page +
                 "1\t2.5e+03\t6.0e+00,\t8.0e+00\t\n");
}

TEST(Table, LooksPastPreamblesOtherTablesAndOtherColumns) {
  ExpectTheSweep(
      "Start Frequency,10Hz\nAxis Range,-80,-40\nt,E,I\n0,1,2\n1,1,2\n2,1,2\n\nPoints,2\n"
      "When,Im,Status,Re,Freq,Temp (°C)\nEnd Comments\n2024-01-05 10:00,8,ok,6,2500,21\n\n"
      "2024-01-05 10:01,-4,ok,3,1500,21\nEND\n");
  ExpectTheSweep(
      "#,Frequency (Hz),Amplitude (Vpp),Gain (dB),Phase (°)\n1,1500,2,13.9794,-53.13\n"
      "2,2500,2,20,53.13\n");
  ExpectTheSweep(
      "f,Ch 1 Magnitude (dB),Ch 2 Magnitude (dB),Ch 2 Phase (°)\n1500,0,13.9794,-53.13\n"
      "2500,0,20,53.13\n");
  ExpectTheSweep(
      "f,E Real,E Imag,Z Real,Z Imag\n0,0,0,0,0\n0,0,0,0,0\n1500,1,1,3,-4\n2500,1,1,6,8");
  ExpectTheSweep(
      "f,Trace 1: Real,Trace 1: Imag,Trace 2: Real,Trace 2: Imag\n1500,3,-4,3,-4\n"
      "2500,6,8,6,8\n");
  ExpectTheSweep("Definition=Point #, Frequency(Hz), Z Real, Z Imag, 0\n0,1500,3,-4\n1,2500,6,8");
  ExpectTheSweep("2\n1500 3 -4 # first\n% a remark\n2500 6 8\n");
}

TEST(Table, ArrangesEntriesAsAMatrix) {
  const Sweep full =
      Read("f,S11 re,S11 im,S21 re,S21 im,S12 re,S12 im,S22 re,S22 im\n1,1,0,2,0,3,0,4,0\n");
  ExpectPoint(full, 0, 1, {1, 3, 2, 4});
  EXPECT_EQ(full.parameter, SweepParameter::kS);

  const Sweep column = Read(",S11,,S21,\nFreq,Re,Im,Re,Im\n1,1,0,2,0\n");
  ExpectPoint(column, 0, 1, {1, 2});
  EXPECT_EQ(column.outputs, 2);
  EXPECT_EQ(column.parameter, SweepParameter::kPlain);
  EXPECT_EQ(Read("f,Re(Y)/Ohm-1,Im(Y)/Ohm-1\n1,1,0\n").parameter, SweepParameter::kY);
}

TEST(Table, SaysWhatItUsedAndWhatItAssumed) {
  const Sweep named = Read("x,f/kHz,Re(Z),-Im(Z)\n0,1,2,3\n");
  EXPECT_THAT(named.description, AllOf(HasSubstr("frequency in kHz from column 2 \"f/kHz\""),
                                       HasSubstr("column 4 \"-Im(Z)\" negated")));
  EXPECT_THAT(named.warnings, IsEmpty());
  EXPECT_THAT(Read(kCartesianRows).warnings,
              AllOf(Mentions("hertz was assumed"), Mentions("assumed to be real and imaginary")));
  EXPECT_THAT(Read("Hz,gain,deg\n1,-3,45\n").warnings, Mentions("read as decibels"));
  EXPECT_THAT(Read("Hz,re,im\n1,1,1\noverload\n2,1,1\n").warnings, Mentions("line 3"));
  EXPECT_THAT(Read("Hz,re,im\n1,1,1\n2,1,1\nTotal,2,2\n").warnings, Mentions("line 4"));
  EXPECT_THAT(Read("Hz,re,im\n1,1,1\n1,2,2\n").warnings, Mentions("more than once"));
}

TEST(Table, OptionsOverrideTheFile) {
  ExpectTheSweep("f (GHz),re,im\n1.5,3,-4\n2.5,6,8\n", {.frequency_unit = "kHz"});
  ExpectTheSweep("4 3 1500\n-8 6 2500\n", {.columns = "3,2,-1"});
  ExpectTheSweep("f,re,-im\n1500,3,-4\n2500,6,8\n", {.columns = "f,re,+3"});
  ExpectTheSweep("f,a re,a im,b re,b im\n1500,0,0,3,-4\n2500,0,0,6,8\n",
                 {.columns = "f,B RE,b im"});
  ExpectTheSweep(std::string("Frequency,Formatted Data,Formatted Data") + kDecibelRows,
                 {.values = "db"});
  ExpectTheSweep("1500 5 -0.9273\n2500 10 0.9273\n", {.values = "ma", .phase_unit = "rad"});
  ExpectTheSweep("f;re;im\n1,500;3;-4\n2,500;6;8\n", {.decimal = "point"});
  ExpectTheSweep(std::string("f,re,im\n1500,0,0\n2500,0,0\nStep 2") + kCartesianRows, {.table = 2});
  ExpectPoint(Read("1 1 0 2 0\n", "sweep", {.shape = "1x2"}), 0, 1, {1, 2});
  EXPECT_THAT(Refusal("1 2 3", "sweep", {.frequency_unit = "V"}), HasSubstr("--frequency-unit"));
  EXPECT_THAT(Refusal("1 2 3", "sweep", {.columns = "1,2,4"}), HasSubstr("\"4\" in --columns"));
  EXPECT_THAT(Refusal("1 2 3", "sweep", {.shape = "2x2"}), HasSubstr("does not fit"));
}

TEST(Table, AmbiguityAndDamageAreRefusedWithTheLineAndTheCause) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"f;re;im\n1,500;3;4\n", "line 2", "--decimal"},
      {"f;re;im\n1,5;3;4\n2.5;3;4\n", "line 2", "decimal point"},
      {"f (10^3 Hz),re,im\n1,2,3\n", "line 2", "--frequency-unit"},
      {"f,mag,phase\n1,2,1.5\n", "line 2", "--phase-unit"},
      {"f,|Z|,deg\n1,-2,15\n", "line 2", "negative magnitude"},
      {"1,-3,-45\n2,-20,-85\n", "line 1", "--values"},
      {"3,1,1\n1,1,2\n2,1,3\n", "line 1", "neither rises nor falls"},
      {"1,1,0,2,0\n", "line 1", "--shape"},
      {"time,in,out\n0,1,2\n1,2,3\n", "line 1", "--columns"},
      {"Freq,S21 (dB)\n1,-3\n", "line 1", "magnitude and phase"},
      {"f,S11 (dB),S21 (deg)\n1,-3,45\n", "line 1", "--columns"},
      {"f,a re,a im,b re,b im\n1,1,2,3,4\n", "line 1", "--columns 1,2,3"},
      {"f,re,im,f,re,im\n1,1,1,2,1,1\n", "line 2", "disagrees"},
      {"f,re,im\n1,500,3,4\n2,500,3,4\n", "line 1", "one name for each"},
      {"f,re,im\n500,3,4\n600,3,4\n1,500,3,4\n", "line 4", "4 cells"},
      {"f,re,im\n1,1,1\n2,1,1\nf,re,im\n1,2,2\n2,2,2\n", "line 5", "--table"},
      {"f,re,im\n1,1,1\n2,,1\n", "line 3", "is empty"},
      {"f,re,im\n1,n/a,n/a\n2,1,1\n", "line 2", "\"n/a\""},
      {"f,re,im,by\nn/a,1,1,Ann\n2,1,1,Ann\n", "line 2", "\"n/a\""},
      {"f,re,im\n1,1,1\n#N/A,1,1\n", "line 3", "\"#N/A\""},
      {"f re im\n1 1 1\n2 nan 1\n", "line 3", "not a number"},
      {"f,re,im\n1,1e999,1\n", "line 2", "not finite"},
      {"f,re,im\n1,1,1\n2,1,1\n3,1", "line 4", "2 cells"},
      {"f,re,im\n-1,1,1\n", "line 2", "0 or more"},
      {"f,re,im\n", "", "no rows"},
      {" \n", "", "empty"},
  };
  for (const auto& [file, line, cause] : cases) {
    EXPECT_THAT(Refusal(file), AllOf(HasSubstr(line), HasSubstr(cause))) << file;
  }
}

TEST(Table, FindsUnitsInNamesThatAreRunTogetherOrWrittenInLatex) {
  for (const std::string header :
       {"freqKHz,re,im", "FreqInKHz,RealPart,ImagPart", "ω/2π (kHz),re,im"}) {
    ExpectTheSweep(header + "\n1.5,3,-4\n2.5,6,8\n");
  }
  ExpectTheSweep(
      "$f$ [Hz],$\\Re(Z)$ [k$\\Omega$],$-\\Im(Z)$ [$\\Omega$]\n1500,.003,4\n2500,.006,-8\n");
  ExpectTheSweep("f (Hz),Z' (mΩcm2),Z'' (mΩcm2)\n1500,3000,-4000\n2500,6000,8000\n");
}

TEST(Table, ReadsRarerUnits) {
  ExpectTheSweep("f (1/min),mag,Phase (mrad)\n90000,5,-927.3\n150000,10,927.3\n");
  ExpectTheSweep("f (krad/s),re (V/mA),im (mV/V)\n9.42478,0.003,-4000\n15.70796,0.006,8000\n");
  ExpectTheSweep("omega (1/s),re,im\n9424.78,3,-4\n15707.96,6,8\n");
  ExpectTheSweep(std::string("Frequenz [1/s],Betrag [dBu],Phase [Grad]") + kDecibelRows);
  ExpectPoint(Read("1500 20 90\n", "woofer.frd"), 0, 1500, {{0, 10}});
  ExpectPoint(Read("1500 20 90\n", "woofer.zma"), 0, 1500, {{0, 20}});
}

TEST(Table, AColumnIsNotTakenForWhatItsNameDenies) {
  for (const std::string header :
       {"Period (s),re,im", "Index,re,im", "log(f/Hz),re,im", "Частота (кГц),re,im",
        "Frequency (×π rad/sample),re,im", "f,Gain (dB),Phase (π rad)", "f,RL (dB),Phase (deg)",
        "f,|H|^2,Phase (deg)", "f,Re(Z),|Im(Z)|", "f,Drive amplitude (V),Phase (deg)", "0,1,2"}) {
    EXPECT_THAT(Refusal(header + kPolarRows), HasSubstr("line "));
  }
  ExpectTheSweep("f,Gain,Amplitude (Vpp),Phase (°)\n1500,5,0.2,-53.13\n2500,10,0.2,53.13\n");
}

TEST(Table, AnInstrumentsOverloadIsNoValue) {
  EXPECT_THAT(Refusal("f,re,im\n1,2,3\n2,9.91E+37,0\n"), HasSubstr("line 3"));
  EXPECT_THAT(Refusal("# Hz S RI\n1 -9.9e37 0\n", "a.s1p"), HasSubstr("line 2"));
}

}  // namespace
}  // namespace sweepless
