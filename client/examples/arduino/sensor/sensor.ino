/* Prints the time and a sensor's reading, for `rlim receive --port` and `rlim trace --port`. */

/* Choose it so that a slot has from five to twenty samples. */
#ifndef SAMPLE_MS
#define SAMPLE_MS 50UL
#endif

const uint8_t SENSOR_PIN = A0;

static uint32_t sample_start_us, seconds, milliseconds;
static uint32_t sum, readings;

void setup()
{
    Serial.begin(115200);
    Serial.println(F("time_s,value"));
    sample_start_us = micros();
}

/* Each sample is the mean of all the readings in its time, which lowers the noise. The times are
 * counted, so they do not wrap after 49 days as millis() does. */
void loop()
{
    sum += analogRead(SENSOR_PIN);
    readings++;
    if (micros() - sample_start_us < SAMPLE_MS * 1000)
        return;
    sample_start_us += SAMPLE_MS * 1000;
    Serial.print(seconds);
    Serial.print(milliseconds < 10 ? F(".00") : milliseconds < 100 ? F(".0") : F("."));
    Serial.print(milliseconds);
    Serial.print(',');
    Serial.println((float)sum / readings, 2);
    sum = readings = 0;
    milliseconds += SAMPLE_MS;
    seconds += milliseconds / 1000;
    milliseconds %= 1000;
}
